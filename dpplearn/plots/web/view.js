// A graph on a vis-network canvas: drawing, zooming, and finding what lies under the pointer.
// Sizes are chosen in screen pixels at the fitted zoom; `unit` turns them into canvas units.
const MARGIN = 30;
const MOST_BENT = 400;
const MOST_MARKED = 40;
const EMPTY = { nodes: [], edges: [], glow: [], regions: [] };

class GraphView {
  constructor(parent, vis) {
    this.frame = element("div", "dpp-view", parent);
    this.surface = element("div", "dpp-surface", this.frame);
    this.surface.setAttribute("role", "img");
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
    const zoom = element("div", "dpp-zoom", this.frame);
    button(zoom, "+", "Zoom in", () => this.zoom(1.3));
    button(zoom, "−", "Zoom out", () => this.zoom(1 / 1.3));
    button(zoom, "Fit", "Fit the graph", () => this.fit());
    new ResizeObserver(() => this.resize()).observe(this.frame);
  }

  // `isFrozen` promises that the same list of edges has not been edited since it was last shown.
  show(picture, colours, refit, isFrozen = false) {
    const before = { edges: this.picture.edges, paper: this.theme?.paper };
    Object.assign(this, { picture, colours, theme: theme(this.frame) });
    if (this.resize()) return;
    if (refit) this.fit();
    else if (isFrozen && picture.edges === before.edges && this.theme.paper === before.paper) this.paintMarks();
    else this.sync(true);
  }

  paintMarks(transform = this.marks.getTransform()) {
    if (!this.theme) return;
    const { width, height } = this.surface.querySelector("canvas");
    Object.assign(this.marks.canvas, { width, height }); // which clears it
    this.marks.setTransform(transform);
    paintRegions(this.marks, this);
    paintGlow(this.marks, this);
    this.picture.nodes.forEach((_, id) => paintVertex(this.marks, this, id));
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
    const room = Math.min(0.42 * quantile(gaps, 0.25), Math.max(0.27 * length, 8 * this.unit));
    this.radius = Math.min(17, Math.max(5, room / this.unit)) * this.unit;
    // Each kind of edge thins out as it grows in number, so a few mistakes stand out in a crowd.
    const kind = (style) => (style === "negative" ? "positive" : style);
    const counts = {};
    for (const [, , style] of edges) counts[kind(style)] = (counts[kind(style)] ?? 0) + 1;
    const pen = (style, strength = 1) => {
      const [look, rivals] = [this.colours.edges[style], counts[kind(style)]];
      const crowd = Math.min(1, Math.sqrt(Math.max(40, 2 * nodes.length) / rivals));
      const base = Math.max(0.5 * this.unit, (this.radius * Math.round(8 * crowd)) / 38);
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
    const edge = vertex === null ? nearest(edges, toEdge, reach) : null;
    return { point, vertex, edge };
  }

  // Calls handlers.tap, or drag and then drop, with probes. A drag for which `handlers.grabs` is
  // false moves the view instead.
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
    on("pointermove", (event) => {
      if (!press) return handlers.hover(this.probe(event));
      const [dx, dy] = [event.clientX - press.event.clientX, event.clientY - press.event.clientY];
      press.moved ||= Math.hypot(dx, dy) > 6;
      if (!press.moved) return;
      if (handlers.grabs?.(press.from)) return handlers.drag(press.from, this.probe(event));
      const [scale, { x, y }] = [this.network.getScale(), press.centre];
      if (handlers.grabs || this.zoomed) {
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
