// Loads vis and Plotly, in a page whose content security policy forbids inline styles.

// Both libraries add <style> elements. The rules that matter are those that Plotly inserts one by
// one, and it gets a constructed sheet for them, which every policy allows.
const librarySheet = new CSSStyleSheet();
document.adoptedStyleSheets = [librarySheet];
const createElement = document.createElement.bind(document);
document.createElement = (tag, options) =>
  tag === "style" ? Object.assign(createElement("template"), { sheet: librarySheet }) : createElement(tag, options);

// Plotly sizes an exponent by its `style` attribute. The property of that name is allowed.
SVGElement.prototype.setAttribute = function (name, value) {
  if (name === "style") this.style.cssText = value;
  else Element.prototype.setAttribute.call(this, name, value);
};

const [libraries, complaints] = [{}, {}];
const library = (name) => (libraries[name] ??= fetchLibrary(name));

async function fetchLibrary(name) {
  const { url } = site.files[`${name}.js`];
  const lacking = name === "vis" ? "Graphs" : "Charts";
  const complain = (cause) => {
    complaints[name]?.remove();
    complaints[name] = cause && startUp.say(`${lacking} are missing: ${cause}.`);
  };
  const timer = setTimeout(complain, 1000 * startUp.PATIENCE, `${name}.js has not arrived after ${startUp.PATIENCE} seconds`);
  await new Promise((resolve) => Object.assign(element("script", "", document.head), { onload: resolve, onerror: resolve, src: url }));
  clearTimeout(timer);
  const cause = window[name] ? null : await startUp.whyNot(url);
  complain(cause);
  if (!cause) return window[name];
  delete libraries[name]; // so that Try again does
  throw new Error(cause);
}
