// What a GraphView paints itself, under and over the edges that vis-network draws.
const SHEETS = 6;

function trace(context, points) {
  context.beginPath();
  for (const { x, y } of points) context.lineTo(x, y);
}

function paintVertex(context, view, id) {
  const { radius, unit, picture } = view;
  const node = picture.nodes[id];
  if (!node) return;
  const { x, y, lit, label, name } = node;
  const { ink, paper, font } = view.theme;
  const write = (text, size, colour, at) => {
    Object.assign(context, { font: `600 ${size}px ${font}`, textAlign: "center" });
    Object.assign(context, { textBaseline: "middle", fillStyle: colour });
    if (at !== y) {
      Object.assign(context, { strokeStyle: paper, lineWidth: 4 * unit, lineJoin: "round" });
      context.strokeText(text, x, at);
    }
    context.fillText(text, x, at + 0.05 * size);
  };
  context.beginPath();
  context.arc(x, y, radius, 0, 2 * Math.PI);
  context.fillStyle = lit ? view.colours.lit : paper;
  context.strokeStyle = ink;
  context.lineWidth = (lit ? 0.17 : 0.09) * radius;
  context.fill();
  context.stroke();
  write(label, radius * (label.length > 2 ? 0.85 : 1.1), lit ? "#000" : ink, y);
  if (name && (picture.nodes.length <= 16 || view.zoomed)) {
    const short = name.length > 18 ? `${name.slice(0, 17)}…` : name;
    write(short, 12 / view.network.getScale(), ink, y + radius + 8 * unit);
  }
}

// Hundreds of straight edges of one style, for which vis-network would take longer than a step may.
// They lie on several sheets, and only one whose edges have changed is painted again.
function paintCrowds(context, { crowds, sheets, picture: { nodes } }) {
  const [{ width, height }, transform] = [context.canvas, context.getTransform()];
  if (!width || !height) return;
  const setting = [width, height, transform, nodes.map(({ x, y }) => [x, y])].join();
  context.save();
  context.resetTransform();
  for (const [pen, crowd, style] of crowds) {
    for (let part = 0; part < SHEETS; part++) {
      const edges = crowd.filter(([i, j]) => (i + j) % SHEETS === part && nodes[i] && nodes[j]);
      if (!edges.length) continue;
      const sheet = (sheets[style + part] ??= element("canvas", "").getContext("2d"));
      const drawn = setting + JSON.stringify([pen, edges]);
      if (sheet.drawn !== drawn) {
        Object.assign(sheet.canvas, { width, height }); // which clears it
        sheet.setTransform(transform);
        paintStraight(sheet, pen, edges, nodes);
        sheet.drawn = drawn;
      }
      context.drawImage(sheet.canvas, 0, 0);
    }
  }
  context.restore();
}

function paintStraight(context, { color, width, opacity, dashes }, edges, nodes) {
  Object.assign(context, { strokeStyle: color, lineWidth: width, globalAlpha: opacity, lineCap: "round" });
  context.setLineDash(dashes ?? []);
  for (const [i, j] of edges) {
    trace(context, [nodes[i], nodes[j]]);
    context.stroke();
  }
}

function paintRegions(context, { picture, radius, theme }) {
  context.save();
  for (const [cycle, label] of picture.regions) {
    const corners = cycle.map((id) => picture.nodes[id]);
    const mean = (axis) => corners.reduce((sum, p) => sum + p[axis], 0) / corners.length;
    trace(context, corners);
    context.fillStyle = "rgba(131,140,153,0.2)";
    context.fill();
    context.font = `600 ${1.1 * radius}px ${theme.font}`;
    Object.assign(context, { fillStyle: theme.ink, textAlign: "center" });
    context.fillText(label, mean("x"), mean("y") + 0.35 * radius);
  }
  context.restore();
}

// Lit pairs lie on top of all other edges. The page's colour down the middle of the glow keeps
// the edge's own colour and dashes readable.
function paintGlow(context, view) {
  const { edges, glow, rubberBand } = view.picture;
  const bands = glow.map(([i, j]) => view.course(i, j)).concat(rubberBand ? [rubberBand] : []);
  if (!bands.length) return;
  const pixel = Math.max(view.radius / 17, 0.7 * view.unit);
  const stroke = (band, strokeStyle, width, dashes = []) => {
    Object.assign(context, { strokeStyle, lineWidth: width * pixel, lineCap: "round" });
    context.setLineDash(dashes.map((length) => length * width * pixel));
    trace(context, band);
    context.stroke();
  };
  context.save();
  for (const band of bands) stroke(band, view.colours.lit, 16);
  for (const band of bands) stroke(band, view.theme.paper, 8);
  const lit = new Set(glow.map((ends) => ends.join()));
  for (const [i, j, style] of edges.filter(([i, j]) => lit.has(`${i},${j}`))) {
    const { color, dashes, mark } = view.colours.edges[style];
    const course = view.course(i, j);
    stroke(course, color, 3.6, dashes);
    if (mark) {
      Object.assign(context, { font: `700 ${30 * pixel}px sans-serif`, fillStyle: color });
      Object.assign(context, { textAlign: "center", textBaseline: "middle" });
      const [a, b] = [course[(course.length - 1) >> 1], course[course.length >> 1]];
      context.fillText(mark, (a.x + b.x) / 2, (a.y + b.y) / 2);
    }
  }
  context.restore();
}
