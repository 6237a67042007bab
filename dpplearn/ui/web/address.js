// What the browser keeps of the server's answer: the scenario in the address bar, and the history in
// the tab's storage. It shows the notice, too.
const STORE = "dpplearn work";
const isFramed = window.parent !== window;
let latest, pause;

function stored() {
  try {
    return JSON.parse(sessionStorage.getItem(STORE));
  } catch {
    return null; // storage may be switched off
  }
}

function store() {
  try {
    if (wire.heard) sessionStorage.setItem(STORE, JSON.stringify({ ...wire.heard, unanswered: wire.queue.unanswered }));
  } catch {
    // Storage may be switched off or full.
  }
}

addEventListener("pagehide", store);

// On loading, the tab's earlier work comes back. The address then replaces its scenario, with Undo,
// unless this is a reload. A link that follows the "#" is read here, since no server is sent it.
function arrive(data) {
  const [earlier, isLong] = [stored(), data.ending === null];
  wire.heard = earlier ? { ...earlier, received: 0 } : data;
  if (!earlier) return isLong && command("begin", location.href);
  for (const [, name, value] of earlier.unanswered ?? []) wire.queue.add(name, value);
  const isReload = performance.getEntriesByType("navigation")[0]?.type === "reload";
  const isLeftOut = isFramed && (isLong ? !location.hash : !data.hasLink);
  if (!isReload && !isLeftOut) wire.queue.add("link", isLong || data.notice.text ? location.href : data.ending);
  wire.resume();
}

// Unlike st.query_params this adds no entry to the browser's history, so its Back still works.
// Browsers refuse an address that changes many times a second, as it would under a slider.
function writeAddress() {
  if (pause || !latest) return;
  const others = new URLSearchParams(location.search);
  others.delete(latest.parameter);
  const url = new URL(location.pathname + latest.ending, location.origin);
  for (const [name, value] of others) url.searchParams.append(name, value);
  latest = null;
  if (url.href !== location.href) history.replaceState(history.state, "", url);
  // A host that frames the app, as Community Cloud does, copies these two messages to its own address.
  const messages = [{ type: "SET_QUERY_PARAM", queryParams: url.search }, { type: "UPDATE_HASH", hash: url.hash }];
  if (isFramed) for (const message of messages) parent.postMessage({ stCommVersion: 1, ...message }, "*");
  pause = setTimeout(() => writeAddress((pause = null)), 320);
}

// Pasting one long link over another changes only the fragment, and loads no page.
addEventListener("hashchange", ({ oldURL, newURL }) => {
  if (oldURL.split("#")[0] === newURL.split("#")[0] && location.hash.length > 100) command("link", newURL);
});

export default function (component) {
  const { data, parentElement } = component;
  wire.notice = parentElement.notice ??= new Notice(element("div", "", parentElement));
  if (!wire.heard) arrive(data);
  if (data.visit !== wire.heard.visit) return wire.mustResume || wire.resume();
  if (data.ending === null) return;
  const { visit, kept, upload, received } = data;
  wire.heard = { visit, kept, upload, received };
  wire.mustResume &&= appState().testConnectionState !== "CONNECTED";
  wire.queue.answered(received);
  if (wire.isCurrent(data)) wire.notice.show(data.notice);
  wire.pump();
  latest = data;
  writeAddress();
  store();
}
