// When a component may speak to the server.
//
// Until the next page arrives, Streamlit labels each message with the page that is being left. Such
// a message undoes the move, and if it comes from a fragment it leaves the visitor with no page.
const LONGEST_MOVE = 20000; // milliseconds, after which a move counts as abandoned
const ANSWER = 1000; // milliseconds in which a click shows as a running script
const CLICKED_WIDGETS = ".stButton button, .stButtonGroup button, .stCheckbox label";

// The path of the other page that a click leads to, if any. Streamlit's link to Start is empty.
function pathClicked({ target }) {
  const link = target.closest?.("a[href]");
  if (!link || link.download) return null;
  const { origin, pathname } = new URL(link.getAttribute("href") || ".", location);
  return origin === location.origin && pathname !== location.pathname ? pathname : null;
}

function watchMoves() {
  const moves = { since: -Infinity, clicked: -Infinity, from: null };
  const leave = () => {
    // The old page's heading goes, or changes, as the next page arrives.
    const from = document.querySelector('[data-testid="stMain"] h1');
    Object.assign(moves, { since: performance.now(), from, title: from?.textContent });
  };
  const click = (event) => {
    moves.clicked = performance.now();
    if (pathClicked(event) && !(event.ctrlKey || event.metaKey || event.shiftKey)) leave();
  };
  addEventListener("click", click, true);
  addEventListener("popstate", leave, true);
  addEventListener("hashchange", () => (moves.since = -Infinity)); // that was no other page
  return moves;
}

const moves = (window.dpplearnMoves ??= watchMoves());

function isLeaving() {
  const stillHere = moves.from?.isConnected && moves.from.textContent === moves.title;
  return stillHere && performance.now() - moves.since < LONGEST_MOVE;
}

// Streamlit enables its widgets as soon as it finds the server again. A server that has forgotten
// the visit knows none of them until it has run the page, so a click is held back until then.
function watchReturns() {
  const [returns, held] = [{ phase: "settled" }, []];
  const settle = () => {
    returns.phase = "settled";
    clearTimeout(returns.patience);
    held.splice(0).forEach((control, k) => setTimeout(() => control.click(), 50 * k));
  };
  const observe = () => {
    const { testConnectionState, testScriptState } = document.querySelector("[data-test-script-state]").dataset;
    if (testConnectionState !== "CONNECTED") {
      returns.phase = "away";
      return clearTimeout(returns.patience);
    }
    if (returns.phase === "away") Object.assign(returns, { phase: "back", patience: setTimeout(settle, LONGEST_MOVE) });
    if (returns.phase === "back" && testScriptState === "running") returns.phase = "running";
    if (returns.phase === "running" && testScriptState === "notRunning") settle();
  };
  const hold = (event) => {
    const control = returns.phase !== "settled" && event.target.closest?.(CLICKED_WIDGETS);
    if (!control || returns.phase === "away") return;
    event.preventDefault();
    event.stopPropagation();
    if (event.type === "click") held.push(control.control ?? control); // a label stands for its input
  };
  const attributeFilter = ["data-test-connection-state", "data-test-script-state"];
  new MutationObserver(observe).observe(document.body, { subtree: true, attributeFilter });
  for (const type of ["pointerdown", "click"]) addEventListener(type, hold, true);
  return returns;
}

const returns = (window.dpplearnReturns ??= watchReturns());

function sendWhen(isFree, component, action) {
  let pending;
  const attempt = () => {
    if (!component.parentElement.isConnected) return;
    if (isFree()) action();
    else pending = setTimeout(attempt, 50);
  };
  attempt();
  return () => clearTimeout(pending);
}

// For what the visitor has just done. Like `sendUnprompted`, it returns a function that cancels.
function send(component, action) {
  return sendWhen(() => !isLeaving() && !["back", "running"].includes(returns.phase), component, action);
}

// For a timer. It also waits out any click, which the server may answer with another page.
function sendUnprompted(component, action) {
  const isIdle = () => document.querySelector('[data-test-script-state="notRunning"]');
  const isFree = () => !isLeaving() && performance.now() - moves.clicked > ANSWER && isIdle();
  return sendWhen(isFree, component, action);
}
