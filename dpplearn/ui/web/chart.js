// A chart on its own. It reports clicks if the page asks for them.
class PageChart extends Chart {
  constructor(root) {
    const click = (at) => send(this.component, () => this.component.setTriggerValue("click", at));
    super(element("div", "dpp-chart", root), click);
    offerSave(root, "chart", () => [this.root], () => this.draw());
  }

  update(component) {
    this.component = component;
    return this.show({ ...component.data, clickable: component.data.listens.includes("click") });
  }
}

export default function (component) {
  mountPicture(component, isTable(component.data.figure) ? null : "Plotly", (root) => new PageChart(root));
}
