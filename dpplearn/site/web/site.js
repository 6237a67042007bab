// The static site's page. It lays out the shared controls, sends their commands to site/visit.py, and
// hands the answers to the player and the drawing canvas. site/build.py writes the data.
const byId = (id) => document.getElementById(id);
const field = (name) => document.querySelector(`[name="${name}"]`);
const site = JSON.parse(byId("data").textContent);
const pages = Object.keys(site.first);
const LESSONS = "start";
const COMPARISON = "Stages"; // the first of plots/own_code.py's views
Object.assign(site.pages[LESSONS], { title: "Lessons", question: "Predict, then look" });

const now = {
  page: pages[0],
  shown: null, // the page on the screen, which lags `page` while Python works
  arrival: {}, // how `page` is to open: at a `view`, or from the `direction` of a key
  wish: null, // the view and step to ask for next
  opening: [], // the commands that restore the visit, which go before any other
  ending: site.controls.ending,
  isVeiled: false, // whether the first scenario is held back, since the link may hide it
  remark: "", // for the next notice
};
const selection = { pair: [0, 1], vertex: null, pasted: "" };
let player, editor;

const groups = ["scales", "run", "prediction", "sizes", "more", "entries", "history", "cures", "lessons"];
const controls = Object.fromEntries(groups.map((id) => [id, new Controls(byId(id))]));
const [notice, card] = [new Notice(byId("notice")), new LessonCard(byId("lesson"))];
// A chart takes clicks even if nothing will ever answer them.
addEventListener("dpp-command", (event) => python.hasGivenUp && event.stopImmediatePropagation());
const queue = new CommandQueue(() => {
  address.write();
  ask();
});
const address = new Address(() => ({ ...now, commands: queue.unanswered.map((each) => each.slice(1)) }));
const python = new Python({
  progress: (share) => document.querySelector("#loading progress").setAttribute("value", 0.85 * share),
  stalled: (cause) => withoutPython(`Python has not started yet: ${cause}.`),
  unable(cause) {
    byId("loading").hidden = true;
    withoutPython(`Python could not start: ${cause}.`);
  },
  ready: () => ask(),
  settings: takeSettings,
  page: takePage,
  failed(cause, { last }) {
    queue.answered(last);
    notice.show({ text: `Python failed on this scenario (${cause}). Change it, or reload the page.` });
    carryOn();
  },
});

// Asks for the piece of `view` that holds the step `at`: by default, for what the player shows.
function ask(view, at) {
  now.wish = { view, at };
  if (python.isReady && !python.request) sendRequest();
}

function sendRequest() {
  const { page, wish, arrival, opening } = now;
  const commands = [...opening, ...queue.take().map((each) => each.slice(1))];
  const isHere = now.shown === page && !arrival.view;
  const here = isHere ? { view: player.name, at: player.steps && player.at } : arrival;
  const { view, at } = isHere && wish.view && !commands.length ? wish : here;
  const pasted = page === "error" ? selection.pasted : "";
  const asked = { page, view, at, pasted, pair: selection.pair, wants_samples: now.wantsSamples };
  python.send({ commands, wish: asked, last: queue.last, arrival });
  document.body.classList.add("working");
  document.body.classList.toggle("outdated", commands.length > 0 || !isHere);
  Object.assign(now, { wish: null, opening: [], wantsSamples: false });
}

function takeSettings(settings, { last }) {
  queue.answered(last);
  now.ending = settings.ending;
  tab.keep("work", settings.kept);
  address.write();
  if (now.remark) settings.notice.text = `${settings.notice.text} ${now.remark}`.trim();
  now.remark = "";
  notice.show(settings.notice);
  // While newer commands wait, the pictures follow, but the controls stay where the visitor put them.
  if (!queue.unanswered.length) showSettings(settings);
  if (!settings.opens) return;
  selection.pair = settings.opens.pair?.slice(0, 2) ?? selection.pair;
  openPage(settings.opens.page, { view: settings.opens.view });
}

function takePage(page, { wish, arrival }) {
  if (page.error?.samples) saveSamples(page.error);
  if (wish.page === now.page && arrival === now.arrival) {
    unveil();
    showPage(page);
  }
  carryOn();
}

function carryOn() {
  if (now.wish && !python.request) sendRequest();
  if (!python.request) document.body.classList.remove("working", "outdated");
  for (const each of document.querySelectorAll("fieldset")) each.disabled = false;
  byId("editor").inert = false;
  byId("loading").hidden = byId("unopened").hidden = true;
  now.complaint?.remove();
}

function withoutPython(sentence) {
  now.complaint?.remove();
  const consolation = now.isVeiled ? "" : ", but you can step through the site's first scenario";
  now.complaint = startUp.say(`${sentence} Without it nothing can be changed${consolation}.`);
  const [words, offer] = byId("unopened").children;
  const instead = now.isVeiled ? "It may hide the truth, so nothing is shown." : "This is the site's first scenario.";
  words.textContent = `The link cannot be opened without Python. ${instead}`;
  offer.hidden = !now.isVeiled;
  offer.onclick = () => {
    showFirstScenario();
    withoutPython(sentence);
  };
}

function unveil() {
  now.isVeiled = false;
  document.body.classList.remove("veiled");
}

function showFirstScenario() {
  unveil();
  showSettings(site.controls);
  showPage(site.first[now.page]);
}

function showSettings({ panel, canvas, isHidden }) {
  const [alpha, n, ...prediction] = panel.scales;
  const [family, ...sizes] = panel.gallery;
  const parts = { ...panel, scales: [alpha, n], prediction, sizes };
  for (const id of groups) if (parts[id]) controls[id].show(parts[id]);
  for (const choice of byId("gallery").children) choice.ariaPressed = choice.value === family.value;
  byId("family").textContent = family.texts[family.stops.indexOf(family.value)] ?? family.placeholder;
  if (isHidden && !document.body.matches(".hidden-truth")) document.querySelector("#truth details").open = true;
  document.body.classList.toggle("hidden-truth", isHidden);
  editor.show({ ...canvas, colours: site.first.graph.story.colours, alt: "Drawing canvas" });
}

function showPage({ story, remark, error, card: lesson }) {
  const { view, direction } = now.arrival;
  const isNew = now.shown !== now.page || view;
  Object.assign(now, { shown: now.page, arrival: isNew ? {} : now.arrival });
  document.body.dataset.page = now.page;
  byId("question").textContent = site.pages[now.page].question;
  byId("remark").textContent = remark;
  controls.cures.show(error?.cures ?? []);
  if (card.show(lesson) && lesson) byId("lesson").scrollIntoView({ block: "nearest" });
  showOwnCode(error);
  byId("player").hidden = !story.view;
  if (isNew) Object.assign(player, { name: story.names.includes(view) ? view : story.view }).play(false);
  player.load(story);
  if (isNew && direction) player.enter(story.route.at(direction > 0 ? 0 : -1), direction);
  if (view === COMPARISON && !error?.problem) byId("question").scrollIntoView({ block: "nearest" });
}

function showOwnCode(own) {
  byId("own").hidden = !own;
  byId("instructions").textContent = own?.instructions ?? "";
  byId("samples").textContent = own?.name ? `Download ${own.name}` : "";
  byId("unread").textContent = own?.problem ?? "";
}

function compare() {
  tab.keep("pasted", (selection.pasted = field("pasted").value));
  openPage("error", { view: COMPARISON });
}

function saveSamples({ name, samples }) {
  const href = URL.createObjectURL(new Blob([samples], { type: "text/csv" }));
  Object.assign(element("a", ""), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

// On Sample's view of one pair, a click on an edge or on two vertices selects it.
function pick(kind, value) {
  const pair = kind === "edge" ? value : [selection.vertex ?? selection.pair[0], value];
  selection.vertex = kind === "edge" ? null : value;
  if (pair[0] !== pair[1]) selection.pair = [Math.min(...pair), Math.max(...pair)];
  ask();
}

function openPage(page, arrival = {}, isNewEntry = page !== now.page) {
  Object.assign(now, { page, arrival });
  for (const each of document.querySelector("nav").children) each.ariaCurrent = each.value === page ? "page" : null;
  byId("back").disabled = page === pages[0];
  byId("next").disabled = page === pages.at(-1);
  if (python.isReady) ask();
  else if (!now.isVeiled) showPage(site.first[page]);
  address.write(isNewEntry);
}

// A notice belongs to the page on which it appeared. On a phone it would cover the next one's chart.
function leaveFor(page, arrival) {
  if (!page) return;
  openPage(page, arrival);
  if (python.isReady && byId("notice").firstChild) command("dismiss");
}

// A key has gone past the page's last step, or its first. Where a lesson's question has taken the
// picture's place, a clicker answers it.
function turn(direction) {
  const answer = byId("player").hidden && document.querySelector('#lesson [name="answer"]:enabled');
  if (answer && direction > 0) answer.click();
  else leaveFor(pages[pages.indexOf(now.shown) + direction], { direction });
}

// The page that an address asks for, if the site has it.
function pageOf(name) {
  if (pages.includes(name)) return name;
  if (Object.hasOwn(site.pages, name)) now.remark = `Only the dashboard has the link's page, ${site.pages[name].title}.`;
  return now.page;
}

function openLink(text) {
  const { link, commands, page, lastOfPath } = readAddress(text);
  queue.add("link", link);
  for (const each of commands) queue.add(...each);
  openPage(pageOf(page ?? lastOfPath));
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
  for (const page of pages) {
    const choice = element("button", "", document.querySelector("nav"), site.pages[page].title);
    Object.assign(choice, { value: page, onclick: () => leaveFor(page) });
  }
  const [{ stops, texts }] = site.controls.panel.gallery;
  for (const [value, drawing] of Object.entries(site.gallery)) {
    const choice = button(byId("gallery"), "", texts[stops.indexOf(value)], () => command("family", value));
    thumbnail(drawing, Object.assign(choice, { value }));
  }
  controls.lessons.show(site.lessons);
  for (const each of document.querySelectorAll("aside, main, #copy")) each.hidden = false;
  // On a phone the settings lie over the foot of the page, and nothing may be scrolled to under them.
  const bar = document.querySelector("aside");
  new ResizeObserver(() => document.documentElement.style.setProperty("--bar", `${bar.offsetHeight}px`)).observe(bar);
}

function listen() {
  byId("back").onclick = () => leaveFor(pages[pages.indexOf(now.page) - 1]);
  byId("next").onclick = () => leaveFor(pages[pages.indexOf(now.page) + 1]);
  byId("copy").onclick = () => address.copy(byId("copy"), byId("address"));
  byId("compare").onclick = compare;
  field("pasted").oninput = ({ target }) => tab.keep("pasted", target.value);
  byId("samples").onclick = () => {
    now.wantsSamples = true;
    ask();
  };
  field("link").onchange = ({ target }) => {
    if (target.value.trim()) openLink(target.value);
    target.value = "";
  };
  field("file").onchange = async ({ target }) => {
    const [file] = target.files;
    if (file?.size > site.mostBytes) notice.show({ text: "The file is larger than 1 MB, so it is no scenario file." });
    else if (file) command("file", await file.text());
    target.value = "";
  };
  // Back and Forward turn the page, and leave the scenario as it is. An entry that the site has not
  // written is a long link pasted over another, which changes only the fragment and loads nothing.
  addEventListener("popstate", ({ state }) => (state?.page ? openPage(pageOf(state.page), {}, false) : openLink(location.href)));
}

// Lines up the commands that bring back the tab's work and open the address. Returns whether they
// lead to another scenario than the first.
function restore(opened) {
  const kept = tab.recall("work");
  if (opened.packed) now.ending = opened.link.replace(/^[^?#]*/, "");
  now.opening = kept ? [["resume", kept], ["link", now.ending]] : [["begin", now.ending]];
  for (const each of opened.commands) queue.add(...each);
  field("pasted").value = selection.pasted = tab.recall("pasted") ?? "";
  return opened.commands.length > 0 || readAddress(now.ending).packed !== readAddress(site.controls.ending).packed;
}

async function begin() {
  const opened = readAddress((tab.isBack && tab.recall("address")) || location.href);
  const hasLink = restore(opened);
  document.body.classList.add("veiled");
  layOut();
  now.isVeiled = hasLink && (await mayHide(opened));
  const vis = await awaitLibrary(byId("player"), library, "vis");
  editor = new Editor(byId("editor"), vis);
  player = await playAlone(byId("player"), site.first[LESSONS].story, library, window, { ask, turn, pick });
  if (!now.isVeiled) {
    unveil();
    showSettings(site.controls);
  }
  byId("editor").ariaBusy = false;
  openPage(pageOf(opened.page), {}, false);
  listen();
  const meanwhile = now.isVeiled ? "" : " Until then, this is the site's first.";
  byId("unopened").firstElementChild.textContent = `The link's scenario opens once Python has loaded.${meanwhile}`;
  byId("unopened").hidden = !hasLink;
  // On a slow link, the first scenario's charts come before Python.
  const charts = library("Plotly").catch(() => null);
  if (!now.isVeiled) await Promise.race([charts, new Promise((resolve) => setTimeout(resolve, 10_000))]);
  python.start(site.scenario);
}

begin().catch((error) => startUp.say(`The page could not start: site.js failed (${error.message}).`));
startUp.finish();
