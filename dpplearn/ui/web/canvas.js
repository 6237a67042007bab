// A graph to look at. It reports clicks on vertices and edges if the page asks for them,
// and the keyboard can then choose vertices too.
class Canvas {
  constructor(root, vis) {
    this.view = new GraphView(root, vis);
    this.view.listen({ tap: (at) => this.tap(at), hover: (at) => this.hover(at) });
  }

  update(component) {
    this.component = component;
    const { picture, colours, alt, listens } = component.data;
    const places = JSON.stringify(picture.nodes.map(({ x, y }) => [x, y]));
    this.view.title = alt;
    this.view.show(picture, colours, places !== this.places);
    this.places = places;
    this.view.offerVertices(listens.includes("vertex") ? (vertex) => this.tap({ vertex, edge: null }) : null);
    // Load the charts' library now, while the reader looks at this picture. If that fails, the
    // next chart tries again.
    setTimeout(() => library(component.data, "Plotly").catch(() => {}), 300);
  }

  target({ vertex, edge }) {
    const { listens } = this.component.data;
    if (vertex !== null && listens.includes("vertex")) return ["vertex", vertex];
    if (edge !== null && listens.includes("edge")) {
      return ["edge", this.view.picture.edges[edge].slice(0, 2)];
    }
    return null;
  }

  tap(at) {
    const target = this.target(at);
    if (target) send(this.component, () => this.component.setTriggerValue(...target));
  }

  hover(at) {
    this.view.surface.style.cursor = this.target(at) ? "pointer" : "";
    this.view.surface.title = this.view.picture.nodes[at.vertex]?.name ?? "";
  }
}

export default function (component) {
  mountPicture(component, "vis", (root, vis) => new Canvas(root, vis));
}
