// The drawing canvas. An edit shows at once, and gives the command "drawing" with all of it. Undo and
// Redo are those of the scenario's history. Drawings count vertices from 1, as scenario files do.
const TOOLS = {
  Draw: "Click to add a vertex. Drag between two to connect them. Click an edge to flip its sign.",
  Move: "Drag a vertex to move it, or the background to pan.",
  Strength: "Click an edge, then set its magnitude as a multiple of α.",
  Erase: "Click a vertex or an edge to delete it.",
};

class Editor {
  constructor(root, vis) {
    Object.assign(this, { root, chosen: null });
    root.editor = this;
    root.classList.add("dpp-editor");
    const bar = element("div", "dpp-toolbar", root);
    const tools = element("div", "dpp-tools", bar);
    this.tools = Object.keys(TOOLS).map((name) => button(tools, name, name, () => this.use(name)));
    const actions = element("div", "", bar);
    this.undo = button(actions, "Undo", "Undo", () => command("undo"));
    this.redo = button(actions, "Redo", "Redo", () => command("redo"));
    button(actions, "Tidy", "Tidy", () => command("drawing", { ...this.drawing, tidy: true }));
    button(actions, "Clear", "Clear", () => this.clear());
    this.view = new GraphView(root, vis);
    const footer = element("div", "dpp-footer", root);
    this.hint = element("span", "", footer);
    this.hint.setAttribute("role", "status");
    this.strength = Object.assign(element("input", "", footer), { type: "range", min: 1, max: 3 });
    this.strength.step = 0.05;
    this.strength.setAttribute("aria-label", "Magnitude as a multiple of α");
    this.strength.oninput = () => this.render(this.withStrength());
    this.strength.onchange = () => this.commit(this.withStrength());
    root.tabIndex = -1;
    root.onkeydown = (event) => this.key(event);
    this.view.listen({
      tap: (at) => this.tap(at),
      hover: ({ vertex, edge }) => root.classList.toggle("over", (vertex ?? edge) !== null),
      grabs: ({ vertex }) => vertex !== null && ["Draw", "Move"].includes(this.tool),
      drag: (from, to) => this.drag(from, to),
      drop: (from, to) => this.drop(from, to),
    });
    this.tool = "Draw";
  }

  // Takes over the host's drawing. `glow` lights pairs, counted from 0,
  // until the next edit. `most` is the limit on vertices.
  show({ drawing, colours, most, glow = [], lit, alt, canUndo, canRedo }) {
    const shown = JSON.stringify(drawing);
    this.given = { colours, most, glow, lit, shown, canUndo, canRedo };
    this.view.title = alt || "Drawing canvas. The edge table edits it by keyboard";
    if (shown === JSON.stringify(this.drawing)) return this.render(this.preview);
    const refit = !this.drawing || !this.fits(drawing);
    Object.assign(this, { drawing, chosen: null, preview: undefined });
    this.render(drawing, refit);
  }

  // Whether the view can stay as it is: one vertex at most has moved, come or gone, and none is lost.
  fits({ vertices }) {
    const [before, after] = [this.drawing.vertices, vertices].map((all) => all.map(({ x, y }) => `${x} ${y}`));
    const isSmallChange = [[before, after], [after, before]].every(
      ([these, those]) => these.filter((place) => !those.includes(place)).length <= 1,
    );
    const isOutside = (vertex) => {
      const { x, y } = this.view.network.canvasToDOM(vertex);
      return x < 0 || y < 0 || x > this.view.width || y > this.view.height;
    };
    return isSmallChange && (this.view.zoomed || !vertices.some(isOutside));
  }

  render(drawing = this.drawing, refit = false, rubberBand = null) {
    this.preview = drawing === this.drawing ? undefined : drawing;
    const edge = this.tool === "Strength" ? drawing.edges[this.chosen] : undefined;
    const glow = JSON.stringify(drawing) === this.given.shown ? this.given.glow : [];
    // Widths run from α to 3α. Entries of every size are squeezed into that range.
    const largest = Math.max(3, ...drawing.edges.map(([, , weight]) => Math.abs(weight)));
    const width = (size) => 1 + (2 * (size - 1)) / (largest - 1);
    const picture = {
      nodes: drawing.vertices.map(({ x, y, name }, id) => {
        const lit = this.tool === "Draw" && id === this.chosen;
        return { id, x, y, name, lit, label: String(id + 1) };
      }),
      edges: drawing.edges.map(([i, j, weight]) => {
        const size = Math.abs(weight);
        const label = size > 1 && drawing.edges.length <= 30 ? `${+size.toPrecision(3)}α` : undefined;
        return [i - 1, j - 1, weight > 0 ? "positive" : "negative", width(size), label];
      }),
      glow: edge ? [[edge[0] - 1, edge[1] - 1]] : glow,
      regions: [],
      legend: { lit: edge ? "this edge" : this.given.lit },
      rubberBand,
    };
    this.view.show(picture, this.given.colours, refit);
    for (const tool of this.tools) tool.setAttribute("aria-pressed", tool.textContent === this.tool);
    this.undo.disabled = !this.given.canUndo;
    this.redo.disabled = !this.given.canRedo;
    this.strength.hidden = !edge;
    if (edge) this.strength.value = Math.abs(edge[2]);
    const magnitude = edge && `Edge ${edge[0]}–${edge[1]} has magnitude ${+Math.abs(edge[2]).toPrecision(3)}α`;
    this.say(magnitude ?? TOOLS[this.tool]);
  }

  say(hint) {
    this.hint.textContent = hint;
  }

  use(tool) {
    Object.assign(this, { tool, chosen: null });
    this.render();
  }

  commit(changes, refit = false) {
    this.drawing = { ...this.drawing, ...changes };
    Object.assign(this.given, { canUndo: true, canRedo: false });
    this.render(this.drawing, refit);
    command("drawing", this.drawing);
  }

  key(event) {
    if (!(event.ctrlKey || event.metaKey) || !["z", "y"].includes(event.key.toLowerCase())) return;
    event.preventDefault();
    (event.shiftKey || event.key === "y" ? this.redo : this.undo).click();
  }

  clear() {
    this.use("Draw");
    this.commit({ vertices: [], edges: [] }, true);
  }

  tap({ point, vertex, edge }) {
    this.root.focus({ preventScroll: true });
    const first = this.chosen;
    this.chosen = null;
    if (this.tool === "Erase") return this.erase(vertex, edge);
    if (this.tool === "Strength") this.chosen = edge;
    else if (this.tool !== "Draw") return;
    else if (edge !== null) return this.commit(this.reweighted(edge, (weight) => -weight));
    else if (vertex === null && first === null) return this.addVertex(point);
    else if (first === null) this.chosen = vertex;
    else if (vertex !== null) return this.connect(first, vertex);
    this.render();
  }

  drag({ vertex }, { point }) {
    if (this.tool === "Move") this.render(this.moved(vertex, point));
    else this.render(this.drawing, false, [this.drawing.vertices[vertex], point]);
  }

  drop({ vertex }, to) {
    this.chosen = null;
    if (this.tool === "Move") this.commit(this.moved(vertex, to.point));
    else this.connect(vertex, to.vertex ?? vertex);
  }

  addVertex({ x, y }) {
    const { most } = this.given;
    if (this.drawing.vertices.length >= most) {
      this.hint.textContent = `A scenario holds up to ${most} vertices.`;
      return;
    }
    this.commit({ vertices: [...this.drawing.vertices, { x: Math.round(x), y: Math.round(y) }] });
  }

  connect(u, v) {
    const [i, j] = [Math.min(u, v) + 1, Math.max(u, v) + 1];
    const { edges } = this.drawing;
    if (i === j || edges.some((edge) => edge[0] === i && edge[1] === j)) return this.render();
    this.commit({ edges: [...edges, [i, j, 1]].sort((a, b) => a[0] - b[0] || a[1] - b[1]) });
  }

  erase(vertex, edge) {
    const { vertices, edges } = this.drawing;
    if (edge !== null) this.commit({ edges: edges.filter((_, index) => index !== edge) });
    if (vertex === null) return;
    const renumber = (end) => (end > vertex + 1 ? end - 1 : end);
    this.commit({
      vertices: vertices.filter((_, index) => index !== vertex),
      edges: edges
        .filter(([i, j]) => i !== vertex + 1 && j !== vertex + 1)
        .map(([i, j, weight]) => [renumber(i), renumber(j), weight]),
    });
  }

  moved(vertex, { x, y }) {
    const place = { x: Math.round(x), y: Math.round(y) };
    const vertices = this.drawing.vertices.map((v, at) => (at === vertex ? { ...v, ...place } : v));
    return { ...this.drawing, vertices };
  }

  reweighted(edge, change) {
    const edges = this.drawing.edges.map(([i, j, w], at) => [i, j, at === edge ? change(w) : w]);
    return { ...this.drawing, edges };
  }

  withStrength() {
    return this.reweighted(this.chosen, (weight) => Math.sign(weight) * this.strength.valueAsNumber);
  }
}
