// Controls in the dashboard. They give commands, unless the page listens to them itself.
export default function (component) {
  const { data, parentElement } = component;
  const pick = (_, value) => send(component, () => parentElement.component.setTriggerValue("pick", value));
  parentElement.component = component;
  mountPart(component, (root) => new Controls(root, data.isLocal ? pick : command))?.show(data.controls);
}
