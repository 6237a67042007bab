// Asks for the next step once this one has been on show for a while.
// The last view's timer can outlast the start of the next view's, so each cancels only its own wait.
export default function (component) {
  component.parentElement.cancelTimer?.();
  const pending = setTimeout(() => {
    cancel = sendUnprompted(component, () => component.setTriggerValue("tick", true));
  }, 1000 * component.data.seconds);
  let cancel = () => clearTimeout(pending);
  return (component.parentElement.cancelTimer = () => cancel());
}
