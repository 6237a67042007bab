// A graph on a vis-network canvas: drawing, zooming, finding what lies under the pointer, and
// saying what is drawn, in a legend and in a label for screen readers.
// Sizes are chosen in screen pixels at the fitted zoom; `unit` turns them into canvas units.
const MARGIN = 30;
const MOST_BENT = 400;
const MOST_MARKED = 40;
const MOST_LISTED = 40;
const LEAST_LABELLED = 5; // pixels of radius, below which a vertex is a dot with no number in it
const EMPTY = { nodes: [], edges: [], glow: [], regions: [] };

// Lights the entry [i, j], or none for null, in every graph and matrix that stands with `origin`:
// in its player, or else on the page.
function pointAt(origin, entry) {
  const scope = origin.closest(".dpp-player") ?? origin.getRootNode();
  for (const picture of scope.querySelectorAll(".dpp-linked")) picture.point(entry);
}

// Makes `root` one of those pictures. `entryAt` finds the entry under a pointer event.
function linkPicture(root, entryAt, point) {
  root.classList.add("dpp-linked");
  root.point = point;
  for (const type of ["pointerdown", "pointermove"]) {
    root.addEventListener(type, (event) => pointAt(root, entryAt(event)), { capture: true });
  }
  // A finger leaves as it lifts, and what it touched should stay lit.
  root.addEventListener("pointerleave", (event) => event.pointerType === "touch" || pointAt(root, null));
  root.addEventListener("pointercancel", () => pointAt(root, null)); // the finger scrolls the page
}

function someOf(items, say, joint = ", ") {
  const rest = items.length - MOST_LISTED;
  return items.slice(0, MOST_LISTED).map(say).join(joint) + (rest > 0 ? ` and ${rest} more` : "");
}

// The vertices in order round the cycle that these edges form, or null if they form no one cycle.
function cycleOf(edges) {
  const [walk, left] = [edges[0].slice(0, 2), edges.slice(1)];
  while (left.length) {
    const at = left.findIndex((edge) => edge.includes(walk.at(-1)));
    if (at < 0) return null;
    const [[i, j]] = left.splice(at, 1);
    walk.push(i === walk.at(-1) ? j : i);
  }
  return walk[0] === walk.at(-1) && new Set(walk).size === edges.length ? walk : null;
}

function describeGraph(title, { nodes, edges, glow, regions }, meanings) {
  const walk = (vertices) => vertices.map((vertex) => vertex + 1).join("–");
  const ends = (edge) => walk(edge.slice(0, 2));
  const count = nodes.length === 1 ? "1 vertex" : `${nodes.length} vertices`;
  const parts = [`${title}: ${count}${edges.length ? "" : ", no edge drawn"}`];
  for (const style of new Set(edges.map((edge) => edge[2]))) {
    const own = edges.filter((edge) => edge[2] === style);
    parts.push(`Edges (${meanings[style] ?? style}): ${someOf(own, ends)}`);
  }
  const named = (meaning) => (meaning ? ` (${meaning})` : "");
  const cycle = glow.length && cycleOf(glow);
  if (cycle) parts.push(`Lit cycle${named(meanings.lit)}: ${walk(cycle)}`);
  else if (glow.length) parts.push(`Lit pairs${named(meanings.lit)}: ${someOf(glow, ends)}`);
  const lit = nodes.filter((node) => node.lit);
  if (lit.length && (meanings.lit_vertex || !glow.length)) {
    const name = (node) => node.label + named(node.name);
    parts.push(`Lit vertices${named(meanings.lit_vertex ?? meanings.lit)}: ${someOf(lit, name)}`);
  }
  if (regions.length) parts.push(`Shaded cycles: ${someOf(regions, ([each]) => walk([...each, each[0]]))}`);
  return `${parts.join(". ")}.`;
}

class GraphView {
  constructor(parent, vis) {
    this.frame = element("div", "dpp-view", parent);
    this.surface = element("div", "dpp-surface", this.frame);
    this.surface.setAttribute("role", "img");
    this.legend = element("div", "dpp-legend", parent);
    Object.assign(this, { title: "The graph", pointed: null });
    Object.assign(this, { picture: EMPTY, unit: 1, radius: 16, sent: new Map(), crowds: [], sheets: {} });
    this.nodes = new vis.DataSet();
    this.edges = new vis.DataSet();
    this.network = new vis.Network(
      this.surface,
      { nodes: this.nodes, edges: this.edges },
      {
        physics: false,
        autoResize: false,
        layout: { improvedLayout: false },
        edges: { smooth: false, chosen: false },
        nodes: { shape: "custom", ctxRenderer: () => this.emptyNode() },
        interaction: { dragNodes: false, selectable: false, dragView: false, zoomView: true },
      },
    );
    this.surface.firstChild.removeAttribute("tabindex");
    this.network.on("beforeDrawing", (context) => paintCrowds(context, this));
    // Vertices and marks have a canvas of their own, so that a step need not redraw every edge.
    this.marks = element("canvas", "dpp-marks", this.frame).getContext("2d");
    this.network.on("afterDrawing", (context) => this.paintMarks(context.getTransform()));
    // The wheel scrolls the page; with Ctrl, as in a pinch on a touchpad, it zooms.
    const wheel = (event) => event.ctrlKey || event.stopPropagation();
    this.surface.addEventListener("wheel", wheel, { capture: true });
    linkPicture(this.surface, (event) => this.entryAt(event), (entry) => this.point(entry));
    this.vertexButtons = Object.assign(element("div", "", this.frame), { hidden: true, ariaLabel: "Vertices" });
    this.vertexButtons.setAttribute("role", "toolbar");
    const zoom = element("div", "dpp-zoom", this.frame);
    button(zoom, "+", "Zoom in", () => this.zoom(1.3));
    button(zoom, "−", "Zoom out", () => this.zoom(1 / 1.3));
    button(zoom, "Fit", "Fit the graph", () => this.fit());
    this.marks.canvas.repaint = (context) => this.repaint(context);
    offerSave(this.frame, "graph", () => [this.frame, this.legend]);
    new ResizeObserver(() => this.resize()).observe(this.frame);
  }

  // `isFrozen` promises that the same list of edges has not been edited since it was last shown.
  show(picture, colours, refit, isFrozen = false) {
    const before = { edges: this.picture.edges, paper: this.theme?.paper };
    Object.assign(this, { picture, colours, theme: theme(this.frame) });
    if (refit) this.pointed = null;
    this.explain();
    if (this.resize()) return;
    if (refit) this.fit();
    else if (isFrozen && picture.edges === before.edges && this.theme.paper === before.paper) this.paintMarks();
    else this.sync(true);
  }

  // Each style in `colours.edges` has its `meaning`. `picture.legend` may say otherwise, and
  // adds the meanings of `lit` and, if lit vertices have one of their own, of `lit_vertex`.
  explain() {
    const { picture, colours } = this;
    const usual = Object.entries(colours.edges).map(([style, { meaning }]) => [style, meaning]);
    const meanings = { ...Object.fromEntries(usual), ...picture.legend };
    this.surface.setAttribute("aria-label", describeGraph(this.title, picture, meanings));
    const used = new Set(picture.edges.map(([, , style]) => style));
    const hasLitVertex = picture.nodes.some((node) => node.lit);
    if (hasLitVertex) used.add("lit_vertex");
    if (picture.glow.length || !meanings.lit_vertex) used.add("lit");
    this.legend.replaceChildren();
    for (const [style, meaning] of Object.entries(meanings)) {
      if (!meaning || !used.has(style)) continue;
      const [item, look] = [element("span", "", this.legend), colours.edges[style]];
      const sample = element("i", style === "lit_vertex" ? "lit" : style, item, look?.mark);
      Object.assign(sample.style, { color: look?.color ?? colours.lit, width: style === "lit_vertex" ? "12px" : "" });
      item.append(meaning);
    }
  }

  // The entry of K that belongs to the vertex or the edge under a pointer event.
  entryAt(event) {
    const { vertex, edge } = this.probe(event);
    return vertex === null ? (this.picture.edges[edge]?.slice(0, 2) ?? null) : [vertex, vertex];
  }

  point(entry) {
    if (String(entry) === String(this.pointed)) return;
    this.pointed = entry;
    this.paintMarks();
  }

  // Lets the keyboard choose vertices, or no longer for null. Each has an unseen button over it.
  // They are one stop for Tab, and the arrow keys move among them.
  offerVertices(choose) {
    const [bar, nodes] = [this.vertexButtons, choose ? this.picture.nodes : []];
    bar.hidden = !nodes.length;
    while (bar.children.length > nodes.length) bar.lastChild.remove();
    nodes.forEach(({ label, name, lit }, id) => {
      const each = bar.children[id] ?? this.vertexButton(id);
      const ariaLabel = `Vertex ${label}${name ? `, ${name}` : ""}`;
      Object.assign(each, { ariaLabel, ariaPressed: Boolean(lit), onclick: () => choose(id) });
    });
    if (nodes.length && !bar.querySelector('[tabindex="0"]')) bar.firstChild.tabIndex = 0;
    this.placeVertexButtons();
  }

  vertexButton(id) {
    const all = this.vertexButtons.children;
    const made = Object.assign(element("button", "", this.vertexButtons), { tabIndex: -1 });
    made.style.cssText =
      "position: absolute; margin: 0; padding: 0; border: 0; border-radius: 50%; background: none; " +
      "translate: -50% -50%; pointer-events: none";
    made.onfocus = () => {
      for (const each of all) each.tabIndex = each === made ? 0 : -1;
      pointAt(this.surface, [id, id]);
    };
    made.onblur = () => pointAt(this.surface, null);
    made.onkeydown = (event) => {
      const moves = { ArrowRight: id + 1, ArrowDown: id + 1, ArrowLeft: id - 1, ArrowUp: id - 1, Home: 0, End: -1 };
      if (!(event.key in moves) || event.altKey) return;
      event.preventDefault();
      all[(moves[event.key] + all.length) % all.length].focus();
    };
    return made;
  }

  placeVertexButtons() {
    const size = `${2 * this.radius * this.network.getScale() + 12}px`;
    [...this.vertexButtons.children].forEach((each, id) => {
      const { x, y } = this.network.canvasToDOM(this.picture.nodes[id] ?? { x: 0, y: 0 });
      const within = (value, most) => `${Math.min(Math.max(value, 0), most)}px`;
      Object.assign(each.style, { left: within(x, this.width), top: within(y, this.height), width: size, height: size });
    });
  }

  paintMarks(transform = this.marks.getTransform()) {
    if (!this.theme) return;
    const { width, height } = this.surface.querySelector("canvas");
    Object.assign(this.marks.canvas, { width, height }); // which clears it
    this.marks.setTransform(transform);
    paintOverEdges(this.marks, this);
    this.placeVertexButtons();
  }

  // Paints all of the graph for a file, in the colours that the page has at this moment.
  repaint(context) {
    const view = Object.create(this, { theme: { value: theme(this.frame) } });
    const [scale, { x, y }] = [this.network.getScale(), this.network.canvasToDOM({ x: 0, y: 0 })];
    context.transform(scale, 0, 0, scale, x, y);
    paintEdges(context, view);
    paintOverEdges(context, view);
  }

  resize() {
    const { clientWidth: width, clientHeight: height } = this.frame;
    if (!width || !this.colours || (width === this.width && height === this.height)) return false;
    Object.assign(this, { width, height });
    this.network.setSize(`${width}px`, `${height}px`);
    this.fit();
    return true;
  }

  // Edges bend by the size of the vertices, which is known only once those are fitted.
  fit() {
    if (!this.width) return;
    const { nodes, edges } = this.picture;
    this.enclose(nodes);
    const isCut = ({ x, y }) => Math.min(x, y, this.width - x, this.height - y) < MARGIN / 3;
    const bends = edges.map(([i, j]) => this.course(i, j)).filter((course) => course.length > 2);
    const cut = bends.flat().filter((point) => isCut(this.network.canvasToDOM(point)));
    if (cut.length) this.enclose([...nodes, ...cut]);
  }

  enclose(points) {
    const { nodes } = this.picture;
    const range = (axis) => {
      const values = points.length ? points.map((point) => point[axis]) : [0];
      const [low, high] = [Math.min(...values), Math.max(...values)];
      return { middle: (low + high) / 2, extent: high - low };
    };
    const [x, y] = [range("x"), range("y")];
    const sideways = nodes.some((node) => node.name) ? 2 * MARGIN : MARGIN;
    const room = [(this.width - 2 * sideways) / x.extent, (this.height - 2 * MARGIN) / y.extent];
    const scale = Math.min(...room, nodes.length > 1 ? 1.5 : 1);
    this.unit = 1 / scale;
    this.network.moveTo({ position: { x: x.middle, y: y.middle }, scale });
    this.sync();
  }

  zoom(factor) {
    this.network.moveTo({ scale: this.network.getScale() * factor });
    this.sync();
  }

  get zoomed() {
    return this.network.getScale() * this.unit > 1.01;
  }

  // Passes on only what has changed, since vis-network is slow to take thousands of edges.
  sync(isStill = false) {
    const wasCrowded = this.crowds.some(([, edges]) => edges.length);
    const { nodes, edges } = this.picture;
    const gaps = nodes.map((a) => Math.min(...nodes.map((b) => (a === b ? 1e9 : distance(a, b)))));
    const length = quantile(edges.map(([i, j]) => distance(nodes[i], nodes[j])), 0.5);
    // Vertices grow to hold their numbers only while a third of a typical edge stays in view.
    const legible = Math.max(0.27 * length, Math.min(8 * this.unit, length / 3));
    const room = Math.min(0.42 * quantile(gaps, 0.25), legible) / this.unit;
    const dot = Math.max(1.2, Math.min(room, (0.2 * length) / this.unit));
    this.radius = (room < LEAST_LABELLED ? dot : Math.min(17, room)) * this.unit;
    // Each kind of edge thins out as it grows in number, so a few mistakes stand out in a crowd.
    const kind = (style) => (style === "negative" ? "positive" : style);
    const counts = {};
    for (const [, , style] of edges) counts[kind(style)] = (counts[kind(style)] ?? 0) + 1;
    const pen = (style, strength = 1) => {
      const [look, rivals] = [this.colours.edges[style], counts[kind(style)]];
      const crowd = Math.min(1, Math.sqrt(Math.max(40, 2 * nodes.length) / rivals));
      const base = Math.max(0.5 * this.unit, (Math.max(this.radius, 9 * this.unit) * Math.round(8 * crowd)) / 38);
      const width = base * (look.thin ? 0.6 : Math.min(2, strength));
      const opacity = Math.ceil(10 * crowd ** (rivals > 1500 ? 1.5 : 0.8)) / 10;
      const dashes = look.dashes?.map((length) => length * Math.max(width, 1.5 * this.unit));
      return { color: look.color, width, opacity, dashes };
    };
    // Past so many, vis-network gets only the edges with a mark or a width of their own.
    const isInCrowd = ([, , style, strength = 1]) =>
      edges.length > MOST_BENT && counts[kind(style)] > MOST_MARKED && strength === 1;
    this.crowds = Object.keys(this.colours.edges)
      .map((style) => [pen(style), edges.filter((edge) => edge[2] === style && isInCrowd(edge)), style])
      .sort((a, b) => b[1].length - a[1].length);
    const drawn = edges.filter((edge) => !isInCrowd(edge)).map(([from, to, style, strength, label]) => {
      const { color, width, opacity, dashes } = pen(style, strength);
      const roundness = this.bend(from, to);
      const mark = counts[kind(style)] <= MOST_MARKED ? (label ?? this.colours.edges[style].mark ?? "") : "";
      return {
        id: `${from}-${to}`,
        from,
        to,
        width,
        smooth: {
          enabled: roundness !== 0,
          type: roundness < 0 ? "curvedCCW" : "curvedCW",
          roundness: Math.abs(roundness),
        },
        color: { color, opacity },
        dashes: dashes ?? false,
        label: mark || " ",
        font: {
          color,
          size: mark ? (label ? 15 : 26) * this.unit : 0,
          strokeColor: this.theme.paper,
          strokeWidth: 5 * this.unit,
        },
      };
    });
    const sent = new Map();
    let isChanged = false;
    const placed = nodes.map(({ id, x, y }) => ({ id, x, y }));
    for (const [set, items] of [[this.nodes, placed], [this.edges, drawn]]) {
      for (const item of items) sent.set(item.id, JSON.stringify(item));
      const removed = set.remove(set.getIds().filter((id) => !sent.has(id)));
      const updated = set.update(items.filter((item) => sent.get(item.id) !== this.sent.get(item.id)));
      isChanged ||= removed.length + updated.length > 0;
    }
    this.sent = sent;
    if (isChanged) return; // it redraws by itself, before the next paint
    if (isStill && !wasCrowded && drawn.length === edges.length) this.paintMarks();
    else this.network.redraw();
  }

  bend(i, j) {
    const { nodes, edges } = this.picture;
    return edges.length > MOST_BENT ? 0 : bend(nodes[i], nodes[j], nodes, this.radius);
  }

  course(i, j) {
    return curve(this.picture.nodes[i], this.picture.nodes[j], this.bend(i, j));
  }

  emptyNode() {
    const size = 2 * this.radius;
    return { drawNode() {}, nodeDimensions: { width: size, height: size } };
  }

  // The point of the drawing under a pointer event, with the vertex or else the edge found there.
  probe(event) {
    const box = this.surface.getBoundingClientRect();
    const point = this.network.DOMtoCanvas({ x: event.clientX - box.left, y: event.clientY - box.top });
    const reach = (event.pointerType === "touch" ? 14 : 8) / this.network.getScale();
    const { nodes, edges } = this.picture;
    const nearest = (items, measure, limit) => {
      let found = null;
      items.forEach((item, index) => {
        const away = measure(item);
        if (away < limit) [found, limit] = [index, away];
      });
      return found;
    };
    const vertex = nearest(nodes, (node) => distance(point, node), this.radius + reach / 2);
    const toEdge = ([i, j]) => distanceToCurve(point, this.course(i, j));
    const away = vertex === null ? Infinity : distance(point, nodes[vertex]);
    const edge = away > this.radius ? nearest(edges, toEdge, reach) : null;
    if (vertex === null || edge === null) return { point, vertex, edge };
    // The middle of a short edge is within reach of its ends, and still belongs to the edge.
    const isEdge = distance(point, middleOf(this.course(...edges[edge]))) < away;
    return { point, vertex: isEdge ? null : vertex, edge: isEdge ? edge : null };
  }

  // Calls handlers.tap, or drag and then drop, with probes. A drag for which `handlers.grabs` is
  // false moves the view instead, but a finger scrolls the page unless the view is zoomed.
  listen(handlers) {
    let press = null;
    const on = (type, handle) => this.surface.addEventListener(type, handle, { capture: true });
    on("pointerdown", (event) => {
      // A second finger makes it a pinch.
      press = event.isPrimary && event.button === 0 ? { event, from: this.probe(event) } : null;
      if (!press) return;
      press.centre = this.network.getViewPosition();
      event.target.setPointerCapture(event.pointerId);
    });
    const holdPage = (event) => press && (handlers.grabs?.(press.from) || this.zoomed) && event.preventDefault();
    this.surface.addEventListener("touchstart", holdPage, { capture: true, passive: false });
    on("pointermove", (event) => {
      if (!press) return handlers.hover(this.probe(event));
      const [dx, dy] = [event.clientX - press.event.clientX, event.clientY - press.event.clientY];
      press.moved ||= Math.hypot(dx, dy) > 6;
      if (!press.moved) return;
      if (handlers.grabs?.(press.from)) return handlers.drag(press.from, this.probe(event));
      const [scale, { x, y }] = [this.network.getScale(), press.centre];
      if (this.zoomed || (handlers.grabs && event.pointerType !== "touch")) {
        this.network.moveTo({ position: { x: x - dx / scale, y: y - dy / scale } });
      }
    });
    on("pointerup", (event) => {
      if (press && !press.moved) handlers.tap(press.from);
      else if (press && handlers.grabs?.(press.from)) handlers.drop(press.from, this.probe(event));
      press = null;
    });
    on("pointercancel", () => (press = null));
  }
}
