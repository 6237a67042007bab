// Start: a draw of a DPP on a grid, beside independent points. Draws arrive a few at a time, and
// repeat if the server is slow to send more. It needs no library, since it is the first picture.
const TITLES = ["A DPP: the points repel", "Independent points"];

class Points {
  constructor(root) {
    root.classList.add("dpp-points");
    this.sides = TITLES.map((title) => {
      const figure = element("figure", "", root);
      element("strong", "", figure, title);
      const picture = svgElement("svg", figure, { role: "img" });
      return { title, picture, caption: element("figcaption", "", figure) };
    });
    const figures = [...root.children];
    offerSave(figures[1], "points", () => figures);
    const aside = element("div", "", root);
    button(aside, "Draw again", "Draw again", () => this.next());
    element("p", "", aside, "Every spot of the grid has the same chance of being picked in both pictures. " +
      "Independent points form clumps and leave holes, while those of the DPP spread out. " +
      "Yellow marks the points that touch.");
    Object.assign(this, { draws: [], at: 0 });
  }

  update(component) {
    this.component = component;
    const { draws, seed } = component.data;
    if (seed === this.seed) return;
    // The draw on screen stays until the next press.
    Object.assign(this, { seed, draws: [...this.draws.slice(this.at, this.at + 1), ...draws], at: 0 });
    this.draw();
  }

  next() {
    this.at = (this.at + 1) % this.draws.length;
    this.draw();
    if (this.at !== this.draws.length - 3) return;
    send(this.component, () => this.component.setTriggerValue("more", true));
  }

  draw() {
    const { side, colour } = this.component.data;
    const place = (point) => `${point % side} ${Math.floor(point / side)}`;
    const dots = (points) => points.map((point) => `M${place(point)}h0`).join("");
    this.sides.forEach(({ title, picture, caption }, k) => {
      const { points, touching } = this.draws[this.at][k];
      const layers = [
        [dots([...Array(side * side).keys()]), "#838c9988", 0.13],
        [touching.map(([a, b]) => `M${place(a)}L${place(b)}`).join(""), `${colour}99`, 1.05],
        [dots(points), "currentColor", 0.68],
      ];
      picture.setAttribute("viewBox", `-1 -1 ${side + 1} ${side + 1}`);
      picture.replaceChildren();
      for (const [d, stroke, width] of layers) svgElement("path", picture, { d, stroke, "stroke-width": width });
      const pairs = touching.length === 1 ? "1 pair touches" : `${touching.length} pairs touch`;
      caption.textContent = `${points.length} points; ${pairs}`;
      picture.setAttribute("aria-label", `${title}. ${caption.textContent}.`);
    });
  }
}

export default function (component) {
  mountPicture(component, null, (root) => new Points(root));
}
