// The dashboard's queue of commands, and when it speaks to the server. See wire.js.
const STILL = 250; // milliseconds, after which a slider that was let go stops waiting for the last page
const RESEND = 1500;
const OUT_OF_REACH = "The server is out of reach. Your changes will be sent once it is back.";

const appState = () => document.querySelector("[data-test-script-state]").dataset;

class Wire {
  constructor() {
    // `heard` is the server's latest word: its visit, and the work that the tab keeps for a new one.
    Object.assign(this, { heard: null, mustResume: false, isDue: false, attempt: 0 });
    this.queue = new CommandQueue(() => {
      this.movedAt = performance.now();
      this.pump();
    });
    // A button of Streamlit's must not overtake a slider's last value.
    addEventListener("click", (event) => this.queue.hasUnsent && !pathClicked(event) && this.pump(true), true);
    // The server may have forgotten the visit by the time it is back, so the work is laid ready.
    const watch = new MutationObserver(() => appState().testConnectionState === "CONNECTED" || this.resume());
    watch.observe(document.body, { subtree: true, attributeFilter: ["data-test-connection-state"] });
    // A slider's next value leaves as the last one's run ends, so the server works while the page draws.
    new MutationObserver(() => this.pump()).observe(document.body, { subtree: true, attributeFilter: ["data-test-script-state"] });
  }

  get isBusy() {
    return this.isDue || this.queue.unanswered.length > 0;
  }

  // Whether a component's data has followed every command. If not, newer data is on its way.
  isCurrent({ received = Infinity }) {
    return received >= this.queue.last;
  }

  resume() {
    this.mustResume = this.isDue = Boolean(this.heard);
    this.pump();
  }

  // A slider's values go one at a time, each once the last one's page is complete. Otherwise every
  // run would be cut short by the next, and no picture would follow the drag.
  pump(isUrgent = false) {
    clearTimeout(this.timer);
    if (!this.isBusy) return;
    const [{ queue }, now] = [this, performance.now()];
    const isIdle = appState().testScriptState === "notRunning";
    const isAnswered = !queue.unanswered.some(([number]) => number <= queue.sent);
    const isLetGo = now - this.movedAt > STILL && !document.querySelector(".dpp-control input:active");
    const isFree = isUrgent || !queue.isSlid || (isIdle && isAnswered) || isLetGo;
    const isOverdue = !isAnswered && isIdle && now - this.sentAt > RESEND;
    const canSend = this.component && this.heard && !isLeaving();
    if (canSend && (this.isDue || isOverdue || (queue.hasUnsent && isFree))) this.post();
    if (appState().testConnectionState !== "CONNECTED" && !isAnswered) this.notice?.show({ text: OUT_OF_REACH });
    this.timer = setTimeout(() => this.pump(), 10);
  }

  // Streamlit passes on only a value that has changed, so the attempts are counted.
  post() {
    const { visit, kept, upload, received } = this.heard;
    const message = { visit, commands: this.queue.take(), attempt: this.attempt++ };
    Object.assign(this, { isDue: false, sentAt: performance.now() });
    this.component.setStateValue("message", this.mustResume ? { ...message, kept, upload, received } : message);
  }
}

const wire = (window.dpplearnWire ??= new Wire());

// A part of the page that is built once, and keeps its focus and its open folds when it is updated.
function mountPart(component, create) {
  const { parentElement } = component;
  const isNew = !parentElement.mounted;
  parentElement.mounted ??= create(element("div", "", parentElement));
  return isNew || wire.isCurrent(component.data) ? parentElement.mounted : null;
}
