// What stands beside the player's graph: a chart, a table, words, small copies of the graph, or
// the matchings of a cycle.
const CHARTS_KEPT = 4;
const MOST_COPIES = 120;
const MOST_MATCHINGS = 18;

class Panel {
  constructor(parent, library, go) {
    Object.assign(this, { library, go, charts: new Map() });
    this.root = element("div", "dpp-panel", parent);
    this.save = offerSave(this.root, "panel", () => [this.chart?.root ?? this.content], () => this.chart?.draw());
    new ResizeObserver(() => this.copied && this.drawCopies(...this.copied)).observe(this.root);
  }

  async show(frame, steps, at, story) {
    this.frame = frame;
    this.root.hidden = !(frame.chart || frame.table || frame.ledger || frame.words || steps.small_copies);
    this.copied = steps.small_copies ? [frame, steps, at, story] : null;
    if (this.copied) return this.drawCopies(...this.copied);
    if (frame.table) return this.put(tabulate(...frame.table));
    if (frame.ledger) return this.drawLedger(frame, story);
    if (!frame.chart) return this.put(element("p", "", null, frame.words ?? ""));
    if (!this.chart) this.put(null);
    const chart = await this.prepare(frame, steps, story);
    if (this.frame !== frame) return;
    this.put(null, chart);
    chart.mark(frame);
  }

  // Draws a frame's chart out of sight, unless it is one of the last few.
  async prepare(frame, steps, { ink, version }) {
    const figure = frame.chart;
    if (!isTable(figure)) await awaitLibrary(this.root, this.library, "Plotly");
    // Plotly changes a chart in half the time that it takes to make one.
    if (version !== this.version && this.chart && !this.charts.has(figure)) {
      this.charts.delete(this.chart.figure);
      this.charts.set(figure, this.chart);
    }
    this.version = version;
    const chart =
      this.charts.get(figure) ?? new Chart(element("div", "dpp-spare", this.root), this.go);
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

  get litPart() {
    return (this.chart?.root ?? this.content)?.querySelector('.dpp-band:not([hidden]), [aria-current="true"], tr.lit, .boxed');
  }

  put(content, chart = null) {
    if (content !== this.content) {
      this.content?.remove();
      if (content) this.root.append(content);
    }
    Object.assign(this, { content, chart });
    this.save.hidden = !chart && (!content || content.matches("p"));
    this.root.classList.toggle("filled", Boolean(content || chart));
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

  // The matchings, of which those added so far show their terms, above the bars of their sum.
  drawLedger({ copies, lit_vertices: cycle, ledger: [added, bars] }, { nodes }) {
    const page = Math.floor(Math.max(added - 1, 0) / MOST_MATCHINGS);
    // The last page is a full one too.
    const first = Math.max(0, Math.min(page * MOST_MATCHINGS, copies.length - MOST_MATCHINGS));
    if (this.ledger?.copies !== copies || this.ledger.first !== first || this.ledger.nodes !== nodes) {
      const box = element("div", "dpp-ledger");
      const shown = copies.slice(first, first + MOST_MATCHINGS);
      const grid = matchingCopies(box, shown, cycle, nodes, (k) => this.go(first + k + 1));
      this.ledger = { copies, first, nodes, box, grid, bars: element("div", "dpp-bars", box) };
    }
    [...this.ledger.grid.children].forEach((copy, k) => {
      copy.classList.toggle("to-come", first + k >= added);
      copy.ariaCurrent = bars.length === 1 && first + k + 1 === added;
    });
    this.ledger.bars.replaceChildren(...bars.flatMap(barRow));
    this.put(this.ledger.box);
  }
}

// A button for each matching: the cycle, with the matched edges bold and a dot on each other vertex.
function matchingCopies(parent, copies, cycle, nodes, go) {
  const grid = element("div", "dpp-copies", parent);
  const columns = Math.min(6, Math.max(4, Math.ceil(copies.length / 2)));
  grid.style.setProperty("--columns", columns);
  const corners = cycle.map((vertex) => nodes[vertex]);
  const reach = Math.max(...corners.map((corner) => distance(corner, corners[0])));
  const course = ([i, j]) => curve(nodes[i], nodes[j], bend(nodes[i], nodes[j], corners, reach / 20));
  const line = (points) => `M${points.map(({ x, y }) => `${x} ${y}`).join("L")}`;
  const ring = pairsOf(cycle).map(course);
  const [xs, ys] = ["x", "y"].map((axis) => ring.flat().map((point) => point[axis]));
  const [left, top] = [Math.min(...xs), Math.min(...ys)];
  const viewBox = `${left} ${top} ${Math.max(...xs) - left || 1} ${Math.max(...ys) - top || 1}`;
  const pen = Math.min(cycle.length > 4 ? 1.5 : 2, 24 / cycle.length + 0.4);
  copies.forEach(([matched, name, value], k) => {
    const copy = Object.assign(element("button", "", grid), { onclick: () => go(k) });
    const edges = matched.map(([i, j]) => `${i + 1}–${j + 1}`).join(", ");
    const label = name ? "Matchings of" : edges ? `Matching ${edges}` : "Empty matching";
    const picture = svgElement("svg", copy, { viewBox, role: "img", "aria-label": label });
    const alone = cycle.filter((vertex) => !matched.flat().includes(vertex));
    const draw = (kind, lines, width) => svgElement("path", picture, { class: kind, d: lines.join(""), "stroke-width": width });
    draw("ring", ring.map(line), pen);
    draw("alone", alone.map((vertex) => `${line([nodes[vertex]])}h0`), (cycle.length > 20 ? 2 : 4) * pen);
    draw("matched", matched.map(course).map(line), Math.max(3.5, 3 * pen));
    if (name) element("div", "", copy, name);
    element("div", "dpp-term", copy, value);
  });
  return grid;
}

// A name, a number and its picture: a bar from zero, or with ticks, a point with its error bar.
function barRow([name, text, value, [low, high], margin, ticks]) {
  const track = Object.assign(element("div", `dpp-track ${ticks.length ? "ticked" : ""}`), { ariaHidden: true });
  const place = (at) => (100 * (at - low)) / (high - low || 1);
  const mark = (kind, from, to = from, label = "") => {
    const [left, width] = [place(Math.min(from, to)), Math.abs(place(to) - place(from))];
    Object.assign(element("i", kind, track, label).style, { left: `${left}%`, width: `${width}%` });
  };
  if (ticks.length) mark("axis", low, high);
  mark("zero", 0);
  if (!ticks.length) mark("bar", 0, value);
  for (const [at, label] of ticks) mark(`tick ${label.endsWith("+") ? "positive" : "negative"} ${at < 0 ? "left" : ""}`, at, at, label);
  if (margin) mark("noise", value - margin, value + margin);
  if (ticks.length) mark("point", value);
  return [element("span", "", null, name), element("strong", "", null, text), track];
}

// A blank in the heading's row or column is a plain cell, since it heads nothing.
function tabulate(columns, rows, litRows, current) {
  const box = element("div", `dpp-table ${columns.length > 16 ? "narrow" : ""}`);
  box.style.setProperty("--cell", `${Math.min(38, Math.floor(330 / (rows.length + 1)))}px`);
  const table = Object.assign(element("table", "", box), { ariaLabel: "The system Ax = b" });
  box.tabIndex = 0; // it may scroll
  const head = element("tr", "", table);
  ["", ...columns].forEach((name, k) => {
    element("span", "", element(name ? "th" : "td", name ? (k - 1 === current ? "current" : "") : "gap", head), name);
  });
  rows.forEach(([name, cells], r) => {
    const row = element("tr", litRows.includes(r) ? "lit" : "", table);
    element(name ? "th" : "td", name ? "" : "gap", row, name);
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
  const sheet = (parent, repaint) => {
    const canvas = Object.assign(element("canvas", "", parent), { repaint });
    [canvas.width, canvas.height] = size.map((pixels) => pixels * devicePixelRatio);
    [canvas.style.width, canvas.style.height] = size.map((pixels) => `${pixels}px`);
    const context = canvas.getContext("2d");
    context.scale(devicePixelRatio, devicePixelRatio);
    repaint(context);
    return canvas;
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
  const found = edges.filter(([, , style]) => style !== "missed");
  const faint = Math.min(pen / 2, 150 / found.length);
  const graph = sheet(null, (context) => paint(context, found, places, colours.edges.faint.color, faint));
  const grid = element("div", "dpp-copies");
  grid.style.setProperty("--columns", columns);
  shown.forEach((cycle, k) => {
    const [name, isLongest] = [`C${first + k + 1}`, cycle.length === longest];
    const length = isLongest ? `ℓ = ${longest}` : `length ${cycle.length}`;
    const brief = areAlike ? name : isLongest ? `ℓ = ${longest}` : cycle.length;
    const text = width / columns > 100 ? `${name}, ${length}` : brief;
    const walk = `${name}: ${cycle.map((vertex) => vertex + 1).join("–")}`;
    const copy = button(grid, "", `${text} (${walk})`, () => go(first + k));
    sheet(copy, (context) => {
      context.drawImage(graph, 0, 0, ...size);
      paint(context, pairsOf(cycle), [], colours.lit, 3 * pen);
      // For a saved file the grid is on the page, and has the ink of paper.
      const own = grid.isConnected ? theme(grid).ink : ink;
      paint(context, pairsOf(cycle), cycle.map((vertex) => places[vertex]), own, 0.6 * pen);
    });
    const label = element("div", "", copy, text);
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
