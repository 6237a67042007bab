// Asks for the next step once this one has been on show for a while.
let pending;

export default function ({ data, setTriggerValue }) {
  clearTimeout(pending);
  pending = setTimeout(() => setTriggerValue("tick", true), 1000 * data.seconds);
  return () => clearTimeout(pending);
}
