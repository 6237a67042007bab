// Commands: what the visitor did, as a name and a value. Any control or picture gives them on the
// window, and the host takes them to plots/commands.py.

// `isSlid` marks a slider's value, which a newer one makes needless.
function command(name, value = null, isSlid = false) {
  dispatchEvent(Object.assign(new CustomEvent("dpp-command", { detail: [[name, value]] }), { isSlid }));
}

// The commands that Python has not answered yet, each as [number, name, value].
class CommandQueue {
  constructor(onCommand) {
    // Numbers start from the clock, so that they keep rising through a reload.
    Object.assign(this, { unanswered: [], last: 0, sent: 0, isSlid: false, start: Date.now() });
    addEventListener("dpp-command", ({ detail, isSlid = false }) => {
      for (const [name, value] of detail) this.add(name, value, isSlid);
      onCommand();
    });
  }

  add(name, value = null, isSlid = false) {
    if (isSlid && this.isSlid && this.hasUnsent && this.unanswered.at(-1)[1] === name) this.unanswered.pop();
    Object.assign(this, { last: (this.last || this.start) + 1, isSlid });
    this.unanswered.push([this.last, name, value]);
  }

  get hasUnsent() {
    return this.last > this.sent;
  }

  take() {
    this.sent = this.last;
    return [...this.unanswered];
  }

  answered(number) {
    this.unanswered = this.unanswered.filter(([each]) => each > number);
  }
}
