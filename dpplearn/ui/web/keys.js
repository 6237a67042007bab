// Arrow keys and a clicker step the page's player, and past its end they turn the page.
const IDLE = '[data-test-script-state="notRunning"]';
const ARRIVING = 3000; // milliseconds for which a page that runs counts as new
const WAY = /Next|Back/;

// In a lesson, its own button takes the place of the next page.
function lessonButton() {
  return document.querySelector(".dpp-onward");
}

function headingLink(way) {
  return [...document.querySelectorAll(".st-key-heading a[href]")].find((link) => link.textContent.includes(way));
}

// `isStep` is false for a jump by a whole page, which opens that page as a click on its link does.
function turnPage(direction, isStep) {
  if (wire.isBusy) return; // a command that has no answer yet may lead to another page
  const onward = direction > 0 && lessonButton();
  if (onward) return onward.closest('[data-stale="true"]') || onward.click();
  const link = headingLink(direction > 0 ? "Next" : "Back");
  link?.click();
  if (link && isStep) shared.arrival.direction = direction;
}

// Notes which page a link leads to, for its player, and whether Back or Next had the focus.
function noteLink(event) {
  const path = pathClicked(event);
  if (!path) return;
  shared.arrival = { page: path.split("/").at(-1), direction: 0, time: performance.now() };
  shared.focusedWay = document.activeElement.closest(".st-key-heading a")?.textContent.match(WAY)?.[0];
}

// A new page replaces what had the focus. It goes to the same link there, or else to the heading.
// The page starts at its top, even if the button that opened it stood far down the last one.
function keepFocus() {
  if (!document.querySelector(IDLE) || shared.focusedPath === location.pathname || isLeaving()) return;
  const [way, active] = [shared.focusedWay, document.activeElement];
  Object.assign(shared, { focusedPath: location.pathname, focusedWay: null });
  document.querySelector('[data-testid="stMain"]').scrollTop = 0;
  if (active !== document.body && !active.closest(".st-key-heading")) return;
  const heading = document.querySelector(".st-key-heading h1");
  if (heading) heading.tabIndex = -1;
  ((way && headingLink(way)) || heading)?.focus({ preventScroll: true });
}

// Start's puzzle lies below the fold, so it is a step of its own. Returns whether it scrolled.
function scrollPage(direction) {
  const [main, puzzle] = ['[data-testid="stMain"]', ".st-key-puzzle"].map((each) => document.querySelector(each));
  const before = main.scrollTop;
  if (direction < 0) main.scrollTop = 0;
  else if (puzzle?.getBoundingClientRect().bottom > innerHeight) puzzle.scrollIntoView();
  if (direction * (main.scrollTop - before) < 0) main.scrollTop = before; // it was passed already
  return Math.abs(main.scrollTop - before) > 40;
}

// Whether a page with no player may yet get one. One that has spoken and still runs is at long work.
function mayBringSteps() {
  if (document.querySelector(IDLE)) return Boolean(document.querySelector('.stMain [data-stale="true"] .dpp-player'));
  const hasSpoken = document.querySelector('.stMain :is(.takeaway, .stProgress):not([data-stale="true"] *)');
  return !hasSpoken || performance.now() - shared.arrival?.time < ARRIVING;
}

function pressKey(direction, event) {
  if (isLeaving()) return;
  const isClicker = isClickerKey(event);
  if (event.shiftKey || (isClicker && direction > 0 && lessonButton())) {
    return event.repeat || turnPage(direction, false);
  }
  // The last page's player may linger for a moment, so only one that is named for this page counts.
  const page = location.pathname.split("/").at(-1) || "start";
  const place = document.querySelector(`[class*="st-key-${page}"][class*="_player"]`);
  const player = Object.values(shared.pictures).find(
    ({ root, component }) => place?.contains(root) && component.data.name.startsWith(page),
  )?.picture;
  if (place ? !player?.story : mayBringSteps()) return;
  const hasMoved = player ? player.step(direction, isClicker) : scrollPage(direction);
  // A key that is held down stops at the end of the page.
  if (!hasMoved && !event.repeat) turnPage(direction, true);
}

export default function () {
  if (shared.hasKeys) return;
  Object.assign(shared, { hasKeys: true, focusedPath: location.pathname });
  listenForSteps(window, pressKey, true);
  addEventListener("click", noteLink, true);
  new MutationObserver(keepFocus).observe(document.body, { subtree: true, attributeFilter: ["data-test-script-state"] });
}
