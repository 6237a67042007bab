// A lesson's card, as plots/lessons.py describes it. Its words may come from anyone's link, and are
// only ever set as text. A clicker presses the button with the class "dpp-onward".
class LessonCard {
  constructor(root) {
    this.root = root;
    root.classList.add("dpp-lesson");
  }

  // Returns whether the card is a new one.
  show(card) {
    if (this.shown === JSON.stringify(card)) return false;
    this.shown = JSON.stringify(card);
    this.root.replaceChildren();
    this.root.dataset.stage = card?.stage ?? "";
    if (!card) return true;
    const [headline, detail] = card.words;
    const words = element("p", "", element("div", "dpp-callout lesson", this.root));
    words.parentNode.setAttribute("role", "status");
    element("bdi", "", element("strong", "", words), headline);
    words.append(" ");
    element("bdi", "", words, detail);
    const buttons = [...card.buttons];
    const guess = card.question && this.ask(card);
    if (guess) buttons.unshift({ kind: "button", name: "answer", label: "Show the answer", isPrimary: true });
    const row = element("div", "", this.root);
    new Controls(row, (name, value) => command(name, name === "answer" ? guess() : value)).show(buttons);
    if (card.stage !== "changed") row.querySelector("button").classList.add("dpp-onward");
    return true;
  }

  // Returns a function that gives the number of the choice, or null.
  ask({ question, choices }) {
    Object.assign(element("h2", "", this.root, question), { dir: "auto", tabIndex: -1 });
    const group = element("fieldset", "", this.root);
    element("legend", "", group, "Your prediction");
    const inputs = choices.map((choice) => {
      const label = element("label", "", group);
      const input = inputOf(label, "radio", "guess");
      element("bdi", "", label, choice);
      return input;
    });
    return () => (inputs.some(({ checked }) => checked) ? inputs.findIndex(({ checked }) => checked) : null);
  }
}
