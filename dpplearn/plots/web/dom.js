// Elements, the theme and the keys. Text is only ever set as text, so no name can become markup.
function element(tag, className, parent, text = "") {
  const made = Object.assign(document.createElement(tag), { className, textContent: text });
  parent?.append(made);
  return made;
}

function svgElement(tag, parent, attributes) {
  const made = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", tag));
  setAttributes(made, attributes);
  return made;
}

// Null or undefined removes an attribute.
function setAttributes(target, attributes) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value == null) target.removeAttribute(name);
    else target.setAttribute(name, value);
  }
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

const LIBRARY_NAMES = { vis: "vis-network, which draws the graphs,", Plotly: "Plotly, which draws the charts," };

// Promises the library `name`, which `library` fetches. Until it has come, `place` says that it is
// on its way, or that it failed, with a button that tries again for every picture.
function awaitLibrary(place, library, name) {
  // The window also answers to the id of an element, which a saved file has for each library.
  if (Object.hasOwn(window, name)) return window[name];
  return (place.fetching ??= new Promise((resolve) => {
    const sign = Object.assign(element("div", "dpp-waiting", place), { role: "status" });
    const attempt = async () => {
      sign.replaceChildren(element("progress", ""), "Loading the picture…");
      sign.firstChild.ariaHidden = true;
      try {
        resolve(await library(name));
        place.fetching = sign.remove();
      } catch {
        sign.replaceChildren(`${LIBRARY_NAMES[name]} could not be fetched.`);
        button(sign, "Try again", "Try again", () => dispatchEvent(new Event("dpp-retry")));
        addEventListener("dpp-retry", attempt, { once: true });
      }
    };
    attempt();
  }));
}

addEventListener("online", () => dispatchEvent(new Event("dpp-retry")));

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
    // One of Streamlit's widgets fills its container, and ours stand several to a container.
    const control = target.closest?.(".stElementContainer:not(:has(.dpp-control))") ?? target.closest?.("label, input, select");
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
