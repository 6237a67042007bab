// What stands beside the player's graph: a chart, a table, words, or small copies of the graph.
const CHARTS_KEPT = 4;
const MOST_COPIES = 120;

class Panel {
  constructor(parent, library, go) {
    Object.assign(this, { library, go, charts: new Map() });
    this.root = element("div", "dpp-panel", parent);
    new ResizeObserver(() => this.copied && this.drawCopies(...this.copied)).observe(this.root);
  }

  async show(frame, steps, at, story) {
    this.frame = frame;
    this.root.hidden = !(frame.chart || frame.table || frame.words || steps.small_copies);
    this.copied = steps.small_copies ? [frame, steps, at, story] : null;
    if (this.copied) return this.drawCopies(...this.copied);
    if (frame.table) return this.put(tabulate(frame.table));
    if (!frame.chart) return this.put(element("p", "", null, frame.words ?? ""));
    if (!this.chart) this.put(null);
    const chart = await this.prepare(frame, steps, story);
    if (this.frame !== frame) return;
    this.put(null, chart);
    chart.mark(frame);
  }

  // Draws a frame's chart out of sight, unless it is one of the last few.
  async prepare(frame, steps, { ink, version }) {
    const Plotly = await this.library("Plotly");
    const figure = frame.chart;
    // Plotly changes a chart in half the time that it takes to make one.
    if (version !== this.version && this.chart && !this.charts.has(figure)) {
      this.charts.delete(this.chart.figure);
      this.charts.set(figure, this.chart);
    }
    this.version = version;
    const chart =
      this.charts.get(figure) ?? new Chart(element("div", "dpp-spare", this.root), Plotly, this.go);
    this.charts.delete(figure);
    this.charts.set(figure, chart);
    for (const [key, old] of this.charts) {
      if (this.charts.size <= CHARTS_KEPT || old === this.chart) continue;
      this.charts.delete(key);
      old.remove();
    }
    await chart.show({ figure, ink, alt: steps.alt, clickable: steps.count > 1 });
    return chart;
  }

  put(content, chart = null) {
    if (content !== this.content) {
      this.content?.remove();
      if (content) this.root.append(content);
    }
    Object.assign(this, { content, chart });
    for (const each of this.charts.values()) each.root.classList.toggle("dpp-spare", each !== chart);
  }

  drawCopies(frame, { cycles }, at, story) {
    const { clientWidth: width, clientHeight: height } = this.root;
    if (!width) return;
    const first = at - (at % MOST_COPIES);
    const colours = theme(this.root);
    const drawn = [story.version, first, width, colours.ink].join();
    if (drawn !== this.copies?.drawn) {
      const grid = smallCopies(cycles, first, frame.edges, story, colours, [width, height], this.go);
      this.copies = { drawn, grid };
    }
    this.copies.grid.querySelectorAll("button").forEach((copy, k) => (copy.ariaCurrent = first + k === at));
    this.put(this.copies.grid);
  }
}

function tabulate({ columns, rows, lit_rows: litRows, current_column: current }) {
  const box = element("div", `dpp-table ${columns.length > 16 ? "narrow" : ""}`);
  box.style.setProperty("--cell", `${Math.min(38, Math.floor(330 / (rows.length + 1)))}px`);
  const table = element("table", "", box);
  const head = element("tr", "", table);
  ["", ...columns].forEach((name, k) => {
    element("span", "", element("th", k - 1 === current ? "current" : "", head), name);
  });
  rows.forEach(([name, cells], r) => {
    const row = element("tr", litRows.includes(r) ? "lit" : "", table);
    Object.assign(element("th", "", row, name).style, name ? {} : { height: 0 });
    cells.forEach(([text, look], k) => element("td", `${look} ${k === current ? "current" : ""}`, row, text));
  });
  return box;
}

// A button for each cycle from `first` on, in the grid that draws the graph largest.
function smallCopies(cycles, first, edges, { nodes, colours }, { ink }, [width, height], go) {
  const shown = cycles.slice(first, first + MOST_COPIES);
  const longest = cycles.reduce((most, cycle) => Math.max(most, cycle.length), 0);
  const isPart = shown.length < cycles.length;
  const areAlike = shown.every((cycle) => cycle.length === longest);
  if (isPart) height -= 28;
  const [xs, ys] = ["x", "y"].map((axis) => nodes.map((node) => node[axis]));
  const [left, top] = [Math.min(...xs), Math.min(...ys)];
  const [across, down] = [Math.max(...xs) - left || 1, Math.max(...ys) - top || 1];
  const [caption, margin] = shown.length > 30 ? [15, 4] : [26, 10];
  const layouts = shown.map((_, k) => {
    const [w, h] = [width / (k + 1) - 6, height / Math.ceil(shown.length / (k + 1)) - 6 - caption];
    return { columns: k + 1, scale: Math.min((w - 2 * margin) / across, (h - 2 * margin) / down) };
  });
  const { columns, scale } = layouts.reduce((best, each) => (each.scale > best.scale ? each : best));
  const places = nodes.map(({ x, y }) => ({ x: margin + (x - left) * scale, y: margin + (y - top) * scale }));
  const size = [across, down].map((extent) => Math.max(1, Math.floor(extent * scale + 2 * margin)));
  const pen = Math.min(3, Math.max(1.5, Math.max(...size) / 45));
  const radius = pen * Math.min(1.5, 5 / Math.sqrt(nodes.length));
  const sheet = (parent) => {
    const canvas = element("canvas", "", parent);
    [canvas.width, canvas.height] = size.map((pixels) => pixels * devicePixelRatio);
    [canvas.style.width, canvas.style.height] = size.map((pixels) => `${pixels}px`);
    const context = canvas.getContext("2d");
    context.scale(devicePixelRatio, devicePixelRatio);
    return context;
  };
  const paint = (context, pairs, vertices, colour, lineWidth) => {
    Object.assign(context, { strokeStyle: colour, fillStyle: colour, lineWidth, lineCap: "round" });
    for (const [i, j] of pairs) {
      const bent = pairs.length > MOST_BENT ? 0 : bend(places[i], places[j], places, radius);
      trace(context, curve(places[i], places[j], bent));
      context.stroke();
    }
    for (const { x, y } of vertices) {
      context.beginPath();
      context.arc(x, y, radius, 0, 2 * Math.PI);
      context.fill();
    }
  };
  const graph = sheet(null);
  const found = edges.filter(([, , style]) => style !== "missed");
  paint(graph, found, places, colours.edges.faint.color, Math.min(pen / 2, 150 / found.length));
  const grid = element("div", "dpp-copies");
  grid.style.gridTemplateColumns = `repeat(${columns}, minmax(0, 1fr))`;
  shown.forEach((cycle, k) => {
    const [name, isLongest] = [`C${first + k + 1}`, cycle.length === longest];
    const title = `${name}: ${cycle.map((vertex) => vertex + 1).join("–")}`;
    const copy = button(grid, "", title, () => go(first + k));
    const context = sheet(copy);
    context.drawImage(graph.canvas, 0, 0, ...size);
    paint(context, pairsOf(cycle), [], colours.lit, 3 * pen);
    paint(context, pairsOf(cycle), cycle.map((vertex) => places[vertex]), ink, 0.6 * pen);
    const length = isLongest ? `ℓ = ${longest}` : `length ${cycle.length}`;
    const brief = areAlike ? name : isLongest ? `ℓ = ${longest}` : cycle.length;
    const label = element("div", "", copy, width / columns > 100 ? `${name}, ${length}` : brief);
    Object.assign(label.style, { lineHeight: `${caption}px`, fontSize: caption < 20 ? "11px" : "" });
    copy.classList.toggle("longest", isLongest);
  });
  const part = `C${first + 1} to C${first + shown.length} of ${cycles.length.toLocaleString("en")}`;
  if (isPart) element("p", "dpp-note", grid, part);
  return grid;
}

function pairsOf(cycle) {
  return cycle.map((vertex, k) => [vertex, cycle[(k + 1) % cycle.length]].sort((a, b) => a - b));
}
