// The static site's page. It lays out the controls, sends their changes to site/visit.py in a worker,
// and hands the answers to the player and the drawing canvas. site/build.py writes the data.
const byId = (id) => document.getElementById(id);
const field = (name) => document.querySelector(`[name="${name}"]`);
const site = JSON.parse(byId("data").textContent);
const pages = Object.keys(site.first);
const PAGE = "page"; // the address's parameter, beside the dashboard's own for the scenario

const libraries = {};
const library = (name) =>
  (libraries[name] ??= new Promise((resolve, reject) => {
    const script = element("script", "", document.head);
    Object.assign(script, { onload: () => resolve(window[name]), onerror: reject, src: site.files[`${name}.js`].url });
  }));
const sayMissing = (name) => notify(`${name}.js could not be fetched, so pictures are missing. Reload the page.`);

// One request is with Python at a time, so answers come in order. Changes made meanwhile wait
// here, the latest for each control, and then go together.
const waiting = { changes: new Map(), wish: null };
const now = { page: pages[0], shown: null, ending: null, isReady: false, request: null };
let player, editor, worker;

function change(name, value) {
  waiting.changes.delete(name);
  waiting.changes.set(name, value);
  ask();
}

// Asks for the piece of `view` that holds the step `at`: by default, for what the player shows.
function ask(view, at) {
  waiting.wish = { view, at };
  if (now.isReady && !now.request) sendRequest();
}

function sendRequest() {
  const { changes, wish } = waiting;
  const isSamePage = now.shown === now.page;
  const here = isSamePage ? { view: player.name, at: player.steps && player.at } : {};
  const { view = null, at = null } = wish.view && !changes.size ? wish : here;
  now.request = { changes: [...changes], page: now.page, view, at };
  document.body.classList.add("working");
  document.body.classList.toggle("outdated", changes.size > 0 || !isSamePage);
  Object.assign(waiting, { changes: new Map(), wish: null });
  worker.postMessage(now.request);
}

function receive({ progress, isReady, answer, failure }) {
  if (progress) return document.querySelector("progress").setAttribute("value", 0.9 * progress);
  if (failure && !now.isReady) return giveUp(failure);
  const { request, lacks } = now;
  Object.assign(now, { isReady: true, request: null });
  if (isReady) return ask();
  now.lacks = "";
  document.body.classList.remove("working", "outdated");
  if (failure) notify(`Python failed on this scenario (${failure}). Change it, or reload the page.`);
  else if (answer.notice || lacks || request.changes.length) notify(answer.notice, lacks);
  // While newer changes wait, the pictures follow, but the controls stay where the visitor put them.
  if (answer && !waiting.changes.size) showControls(answer);
  if (answer && request.page === now.page) showPage(answer.page);
  if (waiting.wish && !now.request) sendRequest();
  for (const controls of document.querySelectorAll("fieldset")) controls.disabled = false;
  byId("editor").inert = false;
  byId("loading").hidden = true;
}

function giveUp(reason) {
  byId("loading").hidden = true;
  const unopened = waiting.changes.has("link") ? " and the link cannot be opened" : "";
  notify(`Python could not start: ${reason}. So nothing can be changed${unopened}, but you can step through the site's first scenario.`);
}

function notify(...sentences) {
  const words = sentences.filter(Boolean).join(" ");
  Object.assign(byId("notice"), { textContent: words, hidden: !words });
}

function showControls({ values, drawing, prediction, ending }) {
  const family = site.gallery[values.family];
  if (values.family !== now.family) {
    byId("sizes").replaceChildren();
    family?.controls.forEach(({ label, least: min, most: max }, k) => {
      const row = element("label", "", byId("sizes"), label);
      Object.assign(element("input", "", row), { type: "range", name: `size_${k}`, min, max });
      element("output", "", row);
    });
  }
  values.sizes?.forEach((size, k) => (field(`size_${k}`).nextSibling.value = values[`size_${k}`] = size));
  for (const [name, value] of Object.entries(values)) {
    const input = field(name);
    if (input && input !== now.typingIn) input[input.type === "checkbox" ? "checked" : "value"] = value;
  }
  for (const name in site.stops) field(`${name}_stop`).ariaValueText = values[name];
  for (const choice of byId("gallery").children) choice.ariaPressed = choice.value === values.family;
  byId("family").textContent = family?.title ?? "Your drawing";
  byId("prediction").textContent = prediction;
  document.body.classList.toggle("hidden-truth", values.hide_truth);
  document.querySelector("details").open ||= values.hide_truth;
  document.body.classList.toggle("own-drawing", !family);
  editor.show({ drawing, colours: site.first.graph.story.colours, most: site.most, alt: "Drawing canvas" });
  now.family = values.family;
  if (now.isReady) now.ending = ending;
  writeAddress();
}

function showPage({ story, remark, cures }) {
  const isNew = now.shown !== now.page;
  now.shown = document.body.dataset.page = now.page;
  byId("question").textContent = site.pages[now.page].question;
  byId("remark").textContent = remark;
  const offer = ([label, changes]) => button(null, label, label, () => changes.forEach((each) => change(...each)));
  byId("cures").replaceChildren(...Object.entries(cures).map(offer));
  if (isNew) Object.assign(player, { name: story.view }).play(false);
  player.load(story);
  if (isNew && now.direction) player.enter(story.route.at(now.direction > 0 ? 0 : -1), now.direction);
}

// `direction` is that of the key which has led here from the page before or after.
function openPage(page, direction = 0) {
  if (!page) return;
  Object.assign(now, { page, direction });
  for (const tab of document.querySelector("nav").children) tab.ariaCurrent = tab.value === page ? "page" : null;
  if (now.isReady) ask();
  else showPage(site.first[page]);
  writeAddress();
}

// Browsers refuse an address that changes many times a second, as it would under a slider.
function writeAddress() {
  now.addressTimer ??= setTimeout(() => {
    now.addressTimer = null;
    const address = new URL(now.ending === null ? location.href : location.pathname + now.ending, location.href);
    address.searchParams.set(PAGE, now.page);
    if (address.href !== location.href) history.replaceState(null, "", address);
  }, 350);
}

// The page that an address asks for: the site's parameter, or the end of the dashboard's path.
function pageOf(text, isPasted) {
  const address = URL.canParse(text) ? new URL(text) : null;
  const name = address?.searchParams.get(PAGE) ?? (isPasted ? address?.pathname.split("/").at(-1) : null);
  if (pages.includes(name)) return name;
  const lacking = Object.hasOwn(site.pages, name) && site.pages[name].title;
  now.lacks = lacking ? `The link asks for the page ${lacking}, which only the dashboard has.` : "";
}

function thumbnail({ vertices, edges }, parent) {
  const size = 96;
  const context = Object.assign(element("canvas", "", parent), { width: size, height: size }).getContext("2d");
  const reach = Math.max(...vertices.flatMap(({ x, y }) => [Math.abs(x), Math.abs(y)]));
  const places = vertices.map(({ x, y }) => [x, y].map((along) => size * (0.5 + (0.4 * along) / reach)));
  const { positive, negative, plain } = site.first.graph.story.colours.edges;
  for (const [i, j, weight] of edges) {
    Object.assign(context, { strokeStyle: (weight > 0 ? positive : negative).color, lineWidth: 3.5 });
    context.stroke(new Path2D(`M${places[i - 1]}L${places[j - 1]}`));
  }
  Object.assign(context, { strokeStyle: plain.color, lineWidth: 9, lineCap: "round" });
  for (const place of places) context.stroke(new Path2D(`M${place}h0.1`));
}

function layOut() {
  const { labels, help, votes } = site.words;
  for (const each of document.querySelectorAll("[data-label]")) {
    each.textContent = labels[each.dataset.label];
    each.closest("label, button").title = help[each.dataset.label] ?? "";
  }
  for (const [vote, name] of Object.entries(votes)) element("option", "", field("vote"), name).value = vote;
  for (const [name, stops] of Object.entries(site.stops)) {
    Object.assign(field(`${name}_stop`), { max: stops.length - 1, ariaLabel: labels[name] });
  }
  for (const page of pages) {
    const tab = element("button", "", document.querySelector("nav"), site.pages[page].title);
    Object.assign(tab, { value: page, onclick: () => openPage(page) });
  }
  for (const [name, family] of Object.entries(site.gallery)) {
    thumbnail(family, Object.assign(button(byId("gallery"), "", family.title, () => change("family", name)), { value: name }));
  }
}

function listen() {
  for (const name of ["resample", "shuffle"]) field(name).onclick = () => change(name, null);
  addEventListener("input", ({ target }) => {
    const scaled = target.name?.match(/(.*)_stop/)?.[1];
    if (scaled) change(scaled, (field(scaled).value = site.stops[scaled][target.value]));
    else if (target.type !== "range") now.typingIn = target;
    else if (target.name) change(target.name, (target.nextSibling.value = target.valueAsNumber));
  });
  addEventListener("change", ({ target }) => {
    const { name, type, value } = target;
    if (!name || type === "range") return;
    now.typingIn = null;
    if (name !== "link") return change(name, { checkbox: target.checked, number: value && Number(value) }[type] ?? value);
    target.value = "";
    change(name, value);
    openPage(pageOf(value, true));
  });
  addEventListener("focusout", () => (now.typingIn = null));
  // Pasting one long link over another changes only the fragment, and loads no page.
  addEventListener("hashchange", () => change("link", location.href));
}

function startPython() {
  if (location.protocol === "file:") return giveUp("browsers run it only in a page that comes from a web server");
  if (typeof WebAssembly !== "object") return giveUp("WebAssembly is switched off in this browser");
  worker = new Worker(site.files["worker.js"].url, { type: "module" });
  worker.onmessage = ({ data }) => receive(data);
  worker.onerror = (event) => giveUp(event.message || "worker.js could not be fetched");
  worker.postMessage({ files: site.files, scenario: site.scenario });
}

const vis = await library("vis").catch(() => sayMissing("vis"));
const opening = pageOf(location.href) ?? pages[0];
layOut();
editor = new Editor(byId("editor"), vis, (drawing, tidy) => change("drawing", { ...drawing, tidy }));
showControls(site.controls);
byId("editor").ariaBusy = false;
const turn = (direction) => openPage(pages[pages.indexOf(now.shown) + direction], direction);
playAlone(byId("player"), site.first[opening].story, library, window, { ask, turn });
await library("vis"); // by which playAlone has made its player, though not yet its chart
player = byId("player").player;
openPage(opening);
listen();
const hasLink = new URLSearchParams(location.search).has(site.parameter);
if (hasLink) change("link", location.href);
notify(hasLink && "The link's scenario opens once Python has loaded. Until then, this is the site's first.", now.lacks);
await library("Plotly").catch(() => sayMissing("Plotly"));
startPython();
