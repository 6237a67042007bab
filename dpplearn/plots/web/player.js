// Steps through frames. plots/frames.py describes what it is given: a story of views, each a list
// of frames in pieces.
//
// The host supplies `library(name)`, a promise of Plotly. One with a server behind it also has
// `ask(view, from, isPrompted)` for a missing piece, `act(view, at)` for a frame's button and
// `pick(kind, value)` for clicks on the graph. Players with one `host.memory` share the selection.
const ASK_AGAIN = 2000; // milliseconds
const LONG_VIEW = 20; // steps, past which a clicker crosses a view in a few strides
const STRIDES = 5;
const NARROW = 600; // pixels, as in player.css

// Frames hold only the edges that differ from the frame before, and the number of their chart.
function unpack(piece) {
  const { frames, charts } = JSON.parse(piece);
  const styles = new Map();
  let edges = [];
  return frames.map((frame) => {
    for (const [i, j, style] of frame.changes ?? []) {
      if (style) styles.set(`${i},${j}`, [i, j, style]);
      else styles.delete(`${i},${j}`);
    }
    if (frame.changes) edges = [...styles.values()];
    const whole = { ...frame, edges, chart: charts[frame.chart] };
    return { ...whole, parts: frame.parts?.map((part) => ({ ...whole, ...part })) };
  });
}

class Player {
  constructor(root, vis, host) {
    Object.assign(this, { root, host, views: {}, places: {}, part: 0, memory: host.memory ?? {} });
    root.classList.add("dpp-picture", "dpp-player");
    Object.assign(root, { tabIndex: 0, role: "group", ariaLabel: "Steps" });
    this.callout = element("div", "dpp-callout takeaway", root);
    this.callout.setAttribute("role", "status");
    const sentence = element("p", "", this.callout);
    [this.headline, this.detail] = ["strong", "span"].map((tag) => element(tag, "", sentence));

    this.controls = element("div", "dpp-controls", root);
    this.tabs = element("div", "dpp-views", this.controls);
    this.stepper = element("div", "dpp-stepper", this.controls);
    this.back = button(this.stepper, "‹", "Step back", () => this.step(-1));
    this.playButton = button(this.stepper, "Play", "Play", () => this.play(!this.timer));
    this.playButton.className = "dpp-play";
    this.forward = button(this.stepper, "Step ›", "Step forward", () => this.step(1));
    this.slider = Object.assign(element("input", "", this.stepper), { type: "range", min: 1 });
    this.slider.oninput = () => this.seek(this.slider.valueAsNumber - 1);
    this.counter = element("span", "", this.stepper);
    this.action = element("button", "", this.controls);
    this.action.onclick = () => host.act(this.name, this.at);
    this.nextCycle = element("button", "", this.controls, "Next cycle");
    this.nextCycle.onclick = () => this.pick((this.at + 1) % this.steps.count);

    const stage = element("div", "dpp-stage", root);
    this.graph = element("div", "dpp-graph", stage);
    this.view = new GraphView(this.graph, vis);
    this.view.listen({ tap: (at) => this.clickAt(at)?.(), hover: (at) => this.hover(at) });
    const clicked = (at) => Number.isInteger(at) && (this.steps.in_parts ? this.seek(at) : this.pick(at));
    this.panel = new Panel(stage, host.library, clicked);
    this.formula = element("div", "dpp-formula", root);
    this.note = element("p", "dpp-note", root);
  }

  // Takes a story, or more of it. A new `version` outdates all frames, a new `scope` the places.
  load(story) {
    if (story.version !== this.story?.version) this.views = {};
    if (story.scope !== this.story?.scope) this.places = {};
    if (story.names.join() !== this.story?.names.join()) {
      const tab = (name) => button(null, name, name, () => this.choose(name));
      this.tabs.replaceChildren(...story.names.map(tab));
      this.tabs.hidden = story.names.length < 2;
    }
    this.story = story;
    for (const [name, steps] of Object.entries(story.views)) {
      const pieces = { ...this.views[name]?.pieces };
      for (const [k, text] of Object.entries(steps.pieces)) {
        if (pieces[k]?.text !== text) pieces[k] = { text };
      }
      this.views[name] = { ...steps, pieces };
    }
    if (!story.names.includes(this.name)) this.name = story.view;
    if (!this.steps) return this.draw();
    const { name, direction } = this.entering ?? {};
    this.entering = null;
    return name === this.name ? this.enter(name, direction) : this.draw();
  }

  get steps() {
    return this.views[this.name];
  }

  // The selected cycle's frame, or else where this view was left, or else where it starts.
  get at() {
    const { cycles, start, count } = this.steps;
    const selected = this.memory.cycle?.join();
    const place = Math.min(this.places[this.name] ?? start, count - 1);
    if (!selected || cycles[place]?.join() === selected) return place;
    const found = cycles.findIndex((cycle) => cycle.join() === selected);
    return found < 0 ? place : found;
  }

  // The step on show, and how many there are: the frames, or else the selected frame's parts.
  get progress() {
    if (!this.steps.in_parts) return { step: this.at, count: this.steps.count };
    const count = this.frameAt(this.at)?.parts.length ?? 1;
    return { step: Math.min(this.part, count - 1), count };
  }

  startOfPiece(at, steps = this.steps) {
    return at - (at % steps.piece);
  }

  // Undefined until its piece has come.
  frameAt(at, steps = this.steps) {
    const piece = steps?.pieces[Math.floor(at / steps.piece)];
    return piece && (piece.frames ??= unpack(piece.text))[at % steps.piece];
  }

  choose(name) {
    this.play(false);
    Object.assign(this, { name, part: 0 });
    this.ask(this.steps ? this.at : null, true);
    this.draw();
  }

  go(at, playing = false, isPicked = false) {
    if (!playing) this.play(false);
    this.places[this.name] = at;
    Object.assign(this.memory, { cycle: this.steps.cycles[at] ?? this.memory.cycle, isPicked });
    return this.draw();
  }

  // Goes to a frame that the reader has clicked. Its cycle stays selected on other pages too.
  pick(at) {
    this.part = 0;
    return this.go(at, false, at in this.steps.cycles);
  }

  async seek(step, playing = false) {
    if (this.steps.in_parts) this.part = step;
    await (this.steps.in_parts ? this.go(this.at, playing, this.memory.isPicked) : this.go(step, playing));
    if (!playing) this.reveal();
  }

  // On a phone the panel stands below the graph, where the host's bar may hide what a step has lit.
  // The player then moves to the top of the screen, once, so that its buttons stay put from there on.
  reveal() {
    const lit = this.panel.litPart?.getBoundingClientRect();
    if (!lit || this.root.clientWidth > NARROW || this.root.getBoundingClientRect().top < 0) return;
    const isSeen = this.root.contains(document.elementFromPoint(lit.left + lit.width / 2, lit.bottom - 2));
    if (!isSeen) this.root.scrollIntoView();
  }

  // The view that follows or precedes this one on the route that the keys take.
  neighbour(direction) {
    const { route } = this.story;
    return route.includes(this.name) ? route[route.indexOf(this.name) + direction] : undefined;
  }

  // Opens a view at its first step, or, coming from behind, at its last.
  enter(name, direction) {
    Object.assign(this, { name, part: direction > 0 ? 0 : Infinity });
    if (this.steps?.in_parts) return this.go(this.memory.cycle || direction > 0 ? this.at : this.steps.count - 1);
    if (this.steps) return this.go(direction > 0 ? 0 : this.steps.count - 1);
    this.play(false);
    this.entering = { name, direction }; // until the view has come
    return this.draw();
  }

  // Returns false at either end of the route.
  step(direction, isClicker = false) {
    if (!this.steps || (this.steps.in_parts && !this.frame)) return true;
    const [{ step, count }, parts] = [this.progress, this.frameAt(this.at)?.parts];
    const stride = isClicker && !parts && count > LONG_VIEW ? Math.ceil((count - 1) / STRIDES) : 1;
    let to = Math.max(0, Math.min(count - 1, step + direction * stride));
    while (isClicker && parts?.[to].is_passing) to += direction;
    if (to !== step) this.seek(to);
    else if (this.neighbour(direction)) this.enter(this.neighbour(direction), direction);
    else return false;
    return true;
  }

  play(on) {
    clearInterval(this.timer);
    this.timer = null;
    this.playButton.textContent = this.playButton.ariaLabel = this.playButton.title = on ? "Pause" : "Play";
    if (!on) return;
    const isLast = () => this.progress.step === this.progress.count - 1;
    if (isLast()) this.seek(0, true);
    this.timer = setInterval(() => {
      if (!this.root.isConnected) return this.play(false);
      if (!this.steps || !this.frameAt(this.at)) return;
      if (!isLast()) this.seek(this.progress.step + 1, true);
      if (isLast()) this.play(false);
    }, 1000 * this.steps.pause);
  }

  ask(at, anyway = false, name = this.name) {
    const from = at && this.startOfPiece(at, this.views[name]);
    const wish = [this.story.version, name, from].join();
    if (!anyway && wish === this.wish && performance.now() - this.asked < ASK_AGAIN) return;
    Object.assign(this, { wish, asked: performance.now() });
    this.host.ask?.(name, from, anyway || !(this.frame || this.timer));
  }

  async draw() {
    clearTimeout(this.later);
    const { steps, story } = this;
    for (const tab of this.tabs.children) tab.ariaPressed = tab.textContent === this.name;
    const at = steps ? this.at : null;
    const focused = this.root.querySelector(":focus");
    if (steps) this.drawControls(steps);
    const whole = this.frameAt(at);
    const frame = (this.frame = whole?.parts?.[this.progress.step] ?? whole);
    this.root.ariaBusy = true;
    this.root.classList.toggle("waiting", !frame);
    if (!frame) {
      this.counter.textContent = "Waiting…";
      this.ask(at);
      this.later = setTimeout(() => this.root.isConnected && this.draw(), ASK_AGAIN);
      return;
    }
    this.root.style.setProperty("--height", `${steps.height}px`);
    this.callout.className = `dpp-callout takeaway ${frame.tone ?? "plain"}`;
    this.headline.textContent = frame.headline;
    // Or a line may end at the slash.
    this.detail.textContent = ` ${frame.detail ?? ""}`.replace("1/√n", "1/\u2060√n");
    this.action.textContent = frame.action ?? "";
    this.action.hidden = !(frame.action && this.host.act);
    this.note.textContent = frame.note ?? "";
    this.note.hidden = !frame.note;
    this.formula.hidden = !frame.formula;
    typeset((this.formula.dataset.source = frame.formula ?? ""), this.formula);
    this.graph.hidden = !steps.has_graph;
    const panel = this.panel.show(frame, steps, at, story);
    if (steps.has_graph) this.drawGraph(frame);
    // A button that is disabled, hidden or gone would take the focus with it.
    if (focused && (focused.disabled || !focused.offsetParent)) this.root.focus({ preventScroll: true });
    await panel;
    if (this.frame !== frame) return;
    this.root.ariaBusy = false;
    this.later = setTimeout(() => this.lookAhead(at), 120);
  }

  drawControls(steps) {
    const [{ noun }, { step: at, count }] = [steps, this.progress];
    this.nextCycle.hidden = !steps.in_parts || steps.count < 2;
    this.stepper.hidden = count < 2 && !this.neighbour(1) && !this.neighbour(-1);
    this.controls.hidden = this.stepper.hidden && this.tabs.hidden;
    this.back.disabled = at === 0 && !this.neighbour(-1);
    this.forward.disabled = at === count - 1 && !this.neighbour(1);
    this.playButton.disabled = this.slider.disabled = count < 2;
    Object.assign(this.slider, { max: count, value: at + 1, ariaLabel: noun });
    const place = (number) => `${noun} ${number.toLocaleString("en")} of ${count.toLocaleString("en")}`;
    this.counter.textContent = place(at + 1);
    this.counter.style.minWidth = `${0.9 * place(count).length}ch`;
  }

  drawGraph(frame) {
    const { colours, picks } = this.story;
    const { edges, lit_edges: glow = [], regions = [] } = frame;
    const lit = new Set(frame.lit_vertices);
    const nodes = this.story.nodes.map((node) => ({ ...node, lit: lit.has(node.id) }));
    const layout = nodes.map(({ x, y, name }) => [x, y, !name]).join();
    this.view.show({ nodes, edges, glow, regions, legend: { lit: frame.lit } }, colours, layout !== this.layout, true);
    this.view.offerVertices(picks?.includes(this.name) ? (vertex) => this.host.pick("vertex", vertex) : null);
    this.layout = layout;
  }

  // While the reader looks, fetch the next piece and draw the next chart.
  lookAhead(at) {
    const { steps, story } = this;
    if (!this.root.isConnected || !steps) return;
    const soon = Math.min(at + Math.min(steps.piece, 20), steps.count - 1);
    const following = this.views[this.neighbour(1)];
    if (steps.in_parts) return;
    if (!this.frameAt(soon)) this.ask(soon);
    // A view in parts opens on the cycle at which this one ends.
    else if (soon === following?.count - 1 && following.in_parts && !this.frameAt(soon, following)) {
      this.ask(soon, false, this.neighbour(1));
    }
    const next = at + 1 < steps.count ? steps : following;
    const frame = next && this.frameAt(next === steps ? at + 1 : 0, next);
    if (frame?.chart && frame.chart !== this.frame.chart) this.panel.prepare(frame, next, story);
  }

  // What a click at this point of the graph would do. An edge selects the next cycle through it.
  clickAt({ vertex, edge }) {
    if (!this.frame) return null;
    const ends = this.view.picture.edges[edge]?.slice(0, 2);
    if (this.story.picks?.includes(this.name)) {
      if (vertex !== null) return () => this.host.pick("vertex", vertex);
      return ends && (() => this.host.pick("edge", ends));
    }
    const [{ cycles }, at] = [this.steps, this.at];
    for (let k = 1; ends && k <= cycles.length; k++) {
      const to = (at + k) % cycles.length;
      const apart = Math.abs(cycles[to].indexOf(ends[0]) - cycles[to].indexOf(ends[1]));
      const isOn = ends.every((end) => cycles[to].includes(end));
      if (isOn && (apart === 1 || apart === cycles[to].length - 1)) return () => this.pick(to);
    }
    return null;
  }

  hover(at) {
    this.view.surface.style.cursor = this.clickAt(at) ? "pointer" : "";
    this.view.surface.title = this.view.picture.nodes[at.vertex]?.name ?? "";
  }
}

// A player with no server. It takes the keys while it has the focus, or all of them if `keys` is
// the window. `library` promises vis and Plotly by name. Past either end of the route, a key calls
// `host.turn(direction)`, if there is one.
async function playAlone(root, story, library, keys = root, host = {}) {
  root.classList.add("dpp-alone");
  const player = (root.player = new Player(root, await library("vis"), { library, ...host }));
  listenForSteps(keys, (direction, event) => {
    if (!player.step(direction, isClickerKey(event)) && !event.repeat) host.turn?.(direction);
  });
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => player.draw());
  await player.load(story);
  return player;
}
