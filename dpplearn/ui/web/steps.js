// The player in the dashboard. A cycle that was picked outlasts the page.
const memory = (shared.memory ??= {});

class PagePlayer extends Player {
  constructor(root, vis) {
    const tell = (event, value) => send(this.component, () => this.component.setTriggerValue(event, value));
    super(root, vis, {
      memory,
      library: (name) => library(this.component.data, name),
      ask: (view, from, isPrompted) => {
        const ask = () => this.component.setTriggerValue("ask", { view, from });
        this.cancelAsking?.();
        this.cancelAsking = (isPrompted ? send : sendUnprompted)(this.component, ask);
      },
      act: (view, at) => tell("act", { view, at, from: this.startOfPiece(at), version: this.story.version }),
      pick: tell,
    });
  }

  update(component) {
    this.component = component;
    const { story, selection } = component.data;
    // The server selects when a lesson or a diagnosis sends the visitor to a view or a cycle.
    if (selection.number !== memory.number) Object.assign(memory, selection, { isPicked: true });
    if (selection.number !== this.selectionNumber) this.name = story.view;
    this.selectionNumber = selection.number;
    const loading = this.load(story);
    const { page, direction } = shared.arrival ?? {};
    if (component.data.name !== `${page}_player`) return loading;
    shared.arrival = null;
    const opening = direction < 0 ? this.enter(story.route.at(-1), -1) : this.open(direction > 0);
    if (!story.route.includes(story.view)) this.ask(null, true);
    return opening;
  }

  // By link or by key, a page opens at the start of its route, or there on the cycle that was picked.
  // Only Watch starts elsewhere than on its first step, so that a clicker must be put back to it.
  open(isStep) {
    const [name] = this.story.route;
    this.play(false);
    Object.assign(this, { name, part: 0, places: isStep ? { [name]: 0 } : {} });
    if (!memory.isPicked) memory.cycle = null;
    return this.draw();
  }
}

export default function (component) {
  mountPicture(component, "vis", (root, vis) => new PagePlayer(root, vis));
}
