// The drawing canvas in the dashboard. It takes over the server's drawing only once that has
// followed every command, so a slow answer never undoes a quick second edit.
class PageEditor extends Editor {
  update({ data }) {
    if (!this.drawing || wire.isCurrent(data)) this.show(data);
  }
}

export default function (component) {
  mountPicture(component, "vis", (root, vis) => new PageEditor(root, vis));
}
