// What has replaced the scenario, with Undo, or why a command was refused. It floats, so that it is
// in view wherever its cause was, and moves nothing on the page.
class Notice {
  constructor(root) {
    this.root = root;
    root.classList.add("dpp-notice");
    root.setAttribute("role", "status");
  }

  show({ text = "", offer = "" }) {
    if (this.shown === text + offer) return;
    this.shown = text + offer;
    this.root.replaceChildren();
    if (!text) return;
    const box = element("div", `dpp-callout ${offer ? "replaced" : "problem"}`, this.root);
    element("p", "", box, text);
    const label = { undo: "Undo", redo: "Redo" }[offer];
    if (label) element("button", "dpp-primary", box, label).onclick = () => command(offer, true);
    button(box, "Close", "Close", () => {
      this.show({});
      command("dismiss");
    });
  }
}
