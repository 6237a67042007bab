// Controls as plots/settings.py describes them. Each sends what the visitor does, and shows what it
// is given. They are updated in place, so that the focus and a half-typed value stay.

// A button may be gone by the second half of a double click, which must not hit what took its place.
{
  let first;
  const guard = (event) => {
    const pressed = event.target.closest?.(".dpp-control button, .dpp-notice button");
    if (event.detail < 2) first = pressed;
    if (!first || pressed === first) return;
    event.preventDefault();
    event.stopPropagation();
  };
  for (const type of ["mousedown", "click"]) addEventListener(type, guard, true);
}

function inputOf(parent, type, name) {
  return Object.assign(element("input", "", parent), { type, name, autocomplete: "off" });
}

function labelOf(parent, text) {
  const label = element("label", "", parent);
  element("span", "dpp-label", label, text);
  return label;
}

function fieldOf(box, { name, label }, type, send) {
  const input = inputOf(labelOf(box, label), type, name);
  let isTyping = false;
  input.oninput = () => (isTyping = true);
  input.onblur = () => (isTyping = false);
  input.onchange = () => {
    isTyping = false;
    send(type === "number" && input.value ? input.valueAsNumber : input.value);
  };
  // Enter hands the arrow keys back to the steps, unless the visitor came here by Tab.
  input.onkeyup = ({ key }) => key === "Enter" && !attention.isTabbing && input.blur();
  return ({ value, placeholder = "", most }) => {
    Object.assign(input, { placeholder }, most && { min: 0, max: most });
    if (isTyping || input.value === String(value)) return;
    input.value = value;
    // Someone who was about to type over the old text would otherwise add to the new.
    if (document.activeElement === input) input.select();
  };
}

// A slider moves through `stops`. A value between two of them puts it `at` the next one.
function sliderOf(box, { label }, name, send, write) {
  const input = Object.assign(inputOf(box, "range", name), { min: 0 });
  input.setAttribute("aria-label", label);
  let shown;
  const say = (text) => {
    input.setAttribute("aria-valuetext", text);
    write(text);
  };
  input.oninput = () => {
    say((shown.texts ?? shown.stops)[input.value]);
    send(shown.stops[input.value], true);
  };
  return (control) => {
    const { stops, value, at = stops.findIndex((stop) => stop >= value) } = (shown = control);
    Object.assign(input, { max: stops.length - 1, value: at });
    input.setAttribute("aria-valuetext", value);
  };
}

// Each kind builds its control in `box`, and returns the function that updates it.
const CONTROLS = {
  field: (box, control, send) => fieldOf(box, control, "text", send),
  number: (box, control, send) => fieldOf(box, control, "number", send),

  scale(box, control, send) {
    const showField = fieldOf(box, control, "text", send);
    const write = (text) => (box.querySelector("input").value = text);
    const showSlider = sliderOf(box, control, `${control.name}_stop`, send, write);
    return (now) => [showField, showSlider].forEach((show) => show(now));
  },

  slider(box, control, send) {
    element("span", "dpp-label", box, control.label);
    const showSlider = sliderOf(box, control, control.name, send, (text) => (reading.textContent = text));
    const reading = element("span", "dpp-reading", box);
    return (now) => {
      showSlider(now);
      reading.textContent = now.value;
    };
  },

  toggle(box, { name, label, stops: [off, on] = [false, true] }, send) {
    const input = inputOf(labelOf(box, label), "checkbox", name);
    input.parentNode.prepend(input);
    input.onchange = () => send(input.checked ? on : off);
    return ({ value }) => (input.checked = value === on);
  },

  choice(box, { name, label, texts }, send) {
    box.setAttribute("role", "radiogroup");
    box.setAttribute("aria-label", label);
    element("span", "dpp-label", box, label);
    const row = element("div", "", box);
    const inputs = texts.map((text) => inputOf(element("label", "", row, text), "radio", `${name}_choice`));
    return ({ value, stops }) =>
      inputs.forEach((input, k) => Object.assign(input, { checked: stops[k] === value, onchange: () => send(stops[k]) }));
  },

  select(box, { name, label }, send) {
    const select = Object.assign(element("select", "", labelOf(box, label)), { name });
    select.setAttribute("aria-label", label);
    let listed;
    return ({ value, stops, texts, placeholder = "" }) => {
      if (listed !== String(texts)) {
        const none = Object.assign(new Option(placeholder), { disabled: true, hidden: true });
        select.replaceChildren(none, ...texts.map((text) => new Option(text)));
      }
      listed = String(texts);
      select.selectedIndex = stops.indexOf(value) + 1;
      select.onchange = () => send(stops[select.selectedIndex - 1]);
    };
  },

  button(box, { name, label, isPrimary }, send) {
    const made = Object.assign(element("button", isPrimary ? "dpp-primary" : "", box, label), { name });
    return ({ value, disabled = false }) => Object.assign(made, { disabled, onclick: () => send(value) });
  },

  note: (box) => (control) => (box.textContent = control.label),

  fold(box, { label }) {
    const details = element("details", "", box);
    element("summary", "", details, label);
    const inner = new Controls(element("div", "", details));
    return ({ value }) => inner.show(value);
  },
};

class Controls {
  constructor(root, send = command) {
    Object.assign(this, { root, send, made: new Map() });
    root.classList.add("dpp-settings");
  }

  show(controls) {
    const keys = controls.map(({ kind, name, label }) => `${kind} ${name} ${kind === "note" ? "" : label}`);
    for (const [key, { box }] of this.made) {
      if (keys.includes(key)) continue;
      this.made.delete(key);
      box.remove();
    }
    controls.forEach((control, k) => {
      if (!this.made.has(keys[k])) this.made.set(keys[k], this.make(control));
      const { box, update } = this.made.get(keys[k]);
      if (this.root.children[k] !== box) this.root.insertBefore(box, this.root.children[k] ?? null);
      update(control);
    });
  }

  make(control) {
    const { kind, name, help } = control;
    const box = element("div", `dpp-control dpp-${kind}`);
    box.dataset.name = name;
    if (help) box.title = help;
    return { box, update: CONTROLS[kind](box, control, (value, isSlid) => this.send(name, value, isSlid)) };
  }
}
