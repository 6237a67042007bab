// Elements, the theme and the keys. Text is only ever set as text, so no name can become markup.
function element(tag, className, parent, text = "") {
  const made = Object.assign(document.createElement(tag), { className, textContent: text });
  parent?.append(made);
  return made;
}

function svgElement(tag, parent, attributes) {
  const made = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", tag));
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  return made;
}

function button(parent, text, title, action) {
  const made = Object.assign(element("button", "", parent, text), { title, onclick: action });
  made.setAttribute("aria-label", title);
  return made;
}

function theme(within) {
  const value = (name) => getComputedStyle(within).getPropertyValue(`--st-${name}`).trim();
  return { ink: value("text-color"), paper: value("background-color"), font: value("font") };
}

const KEYS = { ArrowRight: 1, ArrowDown: 1, PageDown: 1, ArrowLeft: -1, ArrowUp: -1, PageUp: -1 };
const KEEPS_ALL_KEYS =
  'textarea, [contenteditable="true"], [role="combobox"][aria-expanded="true"], [role="listbox"], ' +
  '[role="menu"], [role="grid"], canvas[tabindex], .stDialog';
const TAKES_ARROWS = 'input:not([type="checkbox"]), select, [role="slider"], [role="radio"], [role="tab"]';
const HAS_CARET = 'input:not([type="checkbox"], [type="radio"], [type="range"], [role="combobox"])';

// The control that was last clicked, and whether Tab has been pressed since. A lecturer clicks a
// slider and picks up the clicker; one who tabs to it means to work it with the arrows.
const attention = (window.dpplearnAttention ??= watchAttention());

function watchAttention() {
  const seen = { clicked: null, isTabbing: false };
  const click = ({ target }) => {
    const control = target.closest?.(".stElementContainer") ?? target.closest?.("label, input, select");
    // An open list lies outside its control, so a click on an option leaves that control as clicked.
    Object.assign(seen, { clicked: control?.control ?? control ?? seen.clicked, isTabbing: false });
  };
  const tab = ({ key }) => key === "Tab" && Object.assign(seen, { clicked: null, isTabbing: true });
  addEventListener("pointerdown", click, true);
  addEventListener("keydown", tab, true);
  return seen;
}

// A presenter's clicker sends PageDown and PageUp, or ↓ and ↑.
function isClickerKey({ key }) {
  return /(Up|Down)$/.test(key);
}

// 1 or −1 if a key press asks for a step, and 0 if it belongs to the browser or to a control.
function stepOfKey(event, allowsShift = false) {
  const { key, target } = event;
  const [direction, isWithin] = [KEYS[key] ?? 0, (selector) => target.closest?.(selector)];
  if (!direction || event.altKey || event.ctrlKey || event.metaKey || isWithin(KEEPS_ALL_KEYS)) return 0;
  if (key.startsWith("Page")) return event.shiftKey && !allowsShift ? 0 : direction;
  if (event.shiftKey || isWithin('.dpp-view [role="toolbar"]')) return 0;
  if (isClickerKey(event) ? attention.isTabbing : isWithin(HAS_CARET)) return 0;
  const isWorked = isWithin(TAKES_ARROWS) && !isWithin(".dpp-player") && !attention.clicked?.contains(target);
  return isWorked ? 0 : direction;
}

// Calls `step(direction, event)` for each such press, which the control with the focus never sees.
function listenForSteps(within, step, allowsShift = false) {
  const press = (event) => {
    const direction = stepOfKey(event, allowsShift);
    if (!direction) return;
    event.preventDefault();
    event.stopPropagation();
    step(direction, event);
  };
  within.addEventListener("keydown", press, true);
}
