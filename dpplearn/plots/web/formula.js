// Turns the little LaTeX that plots/ writes into MathML, which the browser typesets and reads aloud.
const SYMBOLS = {
  Delta: "Δ", delta: "δ", alpha: "α", rho: "ρ", sum: "∑", prod: "∏", pm: "±", times: "×", cdot: "·",
  approx: "≈", ge: "≥", le: "≤", in: "∈", notin: "∉", Rightarrow: "⇒", "%": "%",
};
const TOKENS = /\\(?:textsf|text|operatorname)\{[^}]*\}|\\[a-zA-Z]+|\\.|(?:[\d.]|\{,\})+|\S/g;

function mathNode(tag, children, attributes = {}) {
  const made = document.createElementNS("http://www.w3.org/1998/Math/MathML", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

function typeset(source, parent) {
  const tokens = (source.match(TOKENS) ?? []).filter((token) => !/^\\(big|;)$/.test(token));

  // One symbol or group, without its subscript or exponent. `before` is what precedes it.
  const atom = (before) => {
    const token = tokens.shift();
    const [, command, words] = token.match(/^\\([^{]+)(?:\{(.*)\})?$/) ?? [];
    if (token === "{") return mathNode("mrow", row());
    if (command === "operatorname" || command === "max") return mathNode("mi", [words ?? command], { class: "name" });
    if (words !== undefined) return mathNode("mtext", [words.replaceAll("\\%", "%").replaceAll(" ", "\u00a0")]);
    if (command === "quad") return mathNode("mspace", [], { width: "1em" });
    if (command === "hat") return mathNode("mover", [atom(), mathNode("mo", ["ˆ"], { stretchy: false })], { accent: true });
    if (command === "frac") return mathNode("mfrac", [atom(), atom()]);
    if (command === "sqrt") return mathNode("msqrt", [atom()]);
    if (command === "underbrace") {
      // The brace is a border, and struts leave room for it: Firefox takes no padding there.
      const [value, , name] = [atom(), tokens.shift(), atom()];
      value.append(mathNode("mspace", [], { depth: "0.25em" }));
      name.append(mathNode("mspace", [], { height: "1.3em" }));
      return mathNode("munder", [value, name]);
    }
    if (command && !SYMBOLS[command]) throw new Error(`The player cannot typeset ${token}`);
    const text = SYMBOLS[command] ?? token.replaceAll("{,}", ",").replace("-", "−");
    if (/^[\d.]/.test(text)) return mathNode("mn", [text]);
    if (/\p{L}/u.test(text)) return mathNode("mi", [text], text === "Δ" ? { mathvariant: "normal" } : {});
    const followsValue = before && (before.localName !== "mo" || ")|".includes(before.textContent));
    const isTight = "()|·,".includes(text) || ("+−".includes(text) && !followsValue);
    return mathNode("mo", [text], { stretchy: false, ...(isTight ? { lspace: 0, rspace: 0 } : { form: "infix" }) });
  };

  const row = () => {
    const made = [];
    while (tokens.length && tokens[0] !== "}") {
      const script = { _: "msub", "^": "msup" }[tokens[0]];
      if (script) tokens.shift();
      made.push(script ? mathNode(script, [made.pop(), atom()]) : atom(made.at(-1)));
    }
    tokens.shift();
    return made;
  };

  // MathML breaks no lines, so each stretch between two places for a break is a formula of its own.
  parent.replaceChildren();
  for (const node of row()) {
    const canBreak = node.localName === "mspace" || node.matches('[form="infix"]');
    if (canBreak || !parent.lastChild) parent.append(mathNode("math", [], { displaystyle: true }));
    parent.lastChild.append(node);
  }
}
