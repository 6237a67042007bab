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

const libraries = {};
const library = (name) => (libraries[name] ??= fetchLibrary(name));

async function fetchLibrary(name) {
  const { url } = site.files[`${name}.js`];
  const lacking = name === "vis" ? "Graphs" : "Charts";
  let slow;
  const complain = () => (slow = startUp.say(`${lacking} are missing: ${name}.js has not arrived after ${startUp.PATIENCE} seconds.`));
  const timer = setTimeout(complain, 1000 * startUp.PATIENCE);
  await new Promise((resolve) => Object.assign(element("script", "", document.head), { onload: resolve, onerror: resolve, src: url }));
  clearTimeout(timer);
  slow?.remove();
  if (window[name]) return window[name];
  const cause = await startUp.whyNot(url);
  startUp.say(`${lacking} are missing: ${cause}.`);
  throw new Error(cause);
}
