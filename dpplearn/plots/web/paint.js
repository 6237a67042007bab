// What a GraphView paints itself, under and over the edges that vis-network draws.
const SHEETS = 6;

function trace(context, points) {
  context.beginPath();
  for (const { x, y } of points) context.lineTo(x, y);
}

function paintText(context, { theme, unit }, text, { x, y }, size, colour, hasHalo) {
  Object.assign(context, { font: `600 ${size}px ${theme.font}`, textAlign: "center" });
  Object.assign(context, { textBaseline: "middle", fillStyle: colour });
  if (hasHalo) {
    Object.assign(context, { strokeStyle: theme.paper, lineWidth: 4 * unit, lineJoin: "round" });
    context.strokeText(text, x, y);
  }
  context.fillText(text, x, y + 0.05 * size);
}

function hasDots(view) {
  return view.radius * view.network.getScale() < LEAST_LABELLED - 0.01;
}

function paintVertex(context, view, id, isPointed) {
  const { radius, unit, picture } = view;
  const { x, y, lit, label, name } = picture.nodes[id];
  const { ink, paper } = view.theme;
  const disc = (size, fillStyle, lineWidth) => {
    context.beginPath();
    context.arc(x, y, size, 0, 2 * Math.PI);
    Object.assign(context, { fillStyle, lineWidth, strokeStyle: ink });
    context.fill();
    context.stroke();
  };
  if (isPointed) disc(radius + 4 * unit, view.colours.lit, 1.5 * unit);
  if (hasDots(view)) return disc(lit ? radius + unit : radius, lit ? view.colours.lit : ink, 0.6 * unit);
  disc(radius, lit ? view.colours.lit : paper, (lit ? 0.17 : 0.09) * radius);
  paintText(context, view, label, { x, y }, radius * (label.length > 2 ? 0.85 : 1.1), lit ? "#000" : ink);
  if (name && (picture.nodes.length <= 16 || view.zoomed)) {
    const short = name.length > 18 ? `${name.slice(0, 17)}…` : name;
    paintText(context, view, short, { x, y: y + radius + 8 * unit }, 12 / view.network.getScale(), ink, true);
  }
}

// Dots have no room for numbers. About ten get one beside them, or else those that are pointed at.
function paintDotNumbers(context, view, pointed) {
  if (!hasDots(view)) return;
  const [{ nodes }, pixel] = [view.picture, 1 / view.network.getScale()];
  const every = 10 * Math.ceil(nodes.length / 100);
  const mean = (axis) => nodes.reduce((sum, node) => sum + node[axis], 0) / nodes.length;
  const centre = { x: mean("x"), y: mean("y") };
  const numbered = pointed.length ? [...new Set(pointed)] : [...nodes.keys()].filter((id) => (id + 1) % every === 0);
  numbered.forEach((id, k) => {
    const node = nodes[id];
    // The two ends of a short edge take opposite sides.
    const angle = Math.atan2(node.y - centre.y, node.x - centre.x) + (pointed.length ? k * Math.PI : 0);
    const place = { x: node.x + 17 * pixel * Math.cos(angle), y: node.y + 15 * pixel * Math.sin(angle) };
    paintText(context, view, node.label, place, 12 * pixel, view.theme.ink, true);
  });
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
        paintLines(sheet, pen, edges.map(([i, j]) => [nodes[i], nodes[j]]));
        sheet.drawn = drawn;
      }
      context.drawImage(sheet.canvas, 0, 0);
    }
  }
  context.restore();
}

function paintLines(context, { color, width, opacity, dashes }, lines) {
  Object.assign(context, { strokeStyle: color, lineWidth: width, globalAlpha: opacity, lineCap: "round" });
  context.setLineDash(dashes || []);
  for (const line of lines) {
    trace(context, line);
    context.stroke();
  }
}

// Every edge, as vis-network and the sheets show them. Only a saved file needs this.
function paintEdges(context, view) {
  const drawn = view.edges.get().map((edge) => ({ ...edge, ...edge.color, line: view.course(edge.from, edge.to) }));
  context.save();
  for (const [pen, crowd] of view.crowds) paintLines(context, pen, crowd.map(([i, j]) => view.course(i, j)));
  for (const edge of drawn) paintLines(context, edge, [edge.line]);
  context.restore();
  for (const { label, font, line } of drawn) {
    if (font.size) paintText(context, view, label, middleOf(line), font.size, font.color, true);
  }
}

function paintOverEdges(context, view) {
  const { nodes, glow, rubberBand } = view.picture;
  const pointed = view.pointed?.every((id) => nodes[id]) ? [...view.pointed].sort((a, b) => a - b) : [];
  paintRegions(context, view);
  paintGlow(context, view, glow, rubberBand);
  if (pointed[0] !== pointed[1]) paintGlow(context, view, [pointed], null, true);
  paintRegionLabels(context, view);
  nodes.forEach((_, id) => paintVertex(context, view, id, pointed[0] === id && pointed[1] === id));
  paintDotNumbers(context, view, pointed);
}

function paintRegions(context, { picture }) {
  context.fillStyle = "rgba(131,140,153,0.2)";
  for (const [cycle] of picture.regions) {
    trace(context, cycle.map((id) => picture.nodes[id]));
    context.fill();
  }
}

// A region's middle may lie on a lit edge, so its label is painted after those, with a halo.
function paintRegionLabels(context, view) {
  for (const [cycle, label] of view.picture.regions) {
    const mean = (axis) => cycle.reduce((sum, id) => sum + view.picture.nodes[id][axis], 0) / cycle.length;
    paintText(context, view, label, { x: mean("x"), y: mean("y") }, 1.1 * view.radius, view.theme.ink, true);
  }
}

// Lit pairs lie on top of all other edges. The page's colour down the middle of the glow keeps
// the edge's own colour and dashes readable. The pair that is pointed at has an outline, since it
// may be lit already.
function paintGlow(context, view, glow, rubberBand, isPointed = false) {
  const { edges } = view.picture;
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
  if (isPointed) stroke(bands[0], view.theme.ink, 19);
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
      const { x, y } = middleOf(course);
      context.fillText(mark, x, y);
    }
  }
  context.restore();
}
