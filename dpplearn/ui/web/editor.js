// The drawing canvas in the dashboard. Each edit goes to the server with a number. The server's
// drawing is taken over only once it has seen the latest number, so a slow answer never undoes a
// quick second edit. An edit with no answer is sent again, unless the server's drawing has been
// replaced meanwhile.
const RESEND = 1500; // milliseconds
const WAITING = "Your edit has not reached the server yet. It will be sent again.";
const DROPPED = "Your last edit never reached the server, and was dropped. Undo brings it back.";

class PageEditor extends Editor {
  constructor(root, vis) {
    super(root, vis, (drawing, tidy) => this.send(drawing, tidy));
    this.pending = null;
  }

  update(component) {
    const { drawing, received } = component.data;
    this.component = component;
    const [before, now] = [this.heard, { drawing: JSON.stringify(drawing), received }];
    this.heard = now;
    const isNew = now.drawing !== before?.drawing;
    const isUnanswered = this.pending !== null && received !== this.pending;
    const isEarlierEdit = received !== null && received !== before?.received;
    if (isUnanswered && (!isNew || isEarlierEdit)) return this.awaitAnswer();
    if (isNew || this.pending !== null) this.notice = isUnanswered ? DROPPED : null;
    this.stopSending();
    this.pending = null;
    this.show(component.data);
  }

  say(hint) {
    super.say(this.notice ?? hint);
    this.hint.parentNode.classList.toggle("dpp-unsent", Boolean(this.notice));
  }

  use(tool) {
    if (this.notice === DROPPED) this.notice = null;
    super.use(tool);
  }

  send(drawing, tidy) {
    this.pending = Math.max(Date.now(), (this.pending ?? 0) + 1);
    this.edit = { number: this.pending, drawing, tidy, attempt: 0 };
    this.post(send);
  }

  // Streamlit passes on only a value that has changed, so the attempts are counted.
  post(when) {
    this.stopSending();
    const edit = { ...this.edit, attempt: this.edit.attempt++ };
    this.cancel = when(this.component, () => this.component.setStateValue("edit", edit));
    this.awaitAnswer();
  }

  awaitAnswer() {
    this.timer ??= setTimeout(() => {
      this.timer = null;
      if (!this.root.isConnected) return;
      if (!document.querySelector('[data-test-script-state="running"]')) this.say((this.notice = WAITING));
      this.post(sendUnprompted);
    }, RESEND);
  }

  stopSending() {
    this.cancel?.();
    clearTimeout(this.timer);
    this.timer = null;
  }
}

export default function (component) {
  mountPicture(component, "vis", (root, vis) => new PageEditor(root, vis));
}
