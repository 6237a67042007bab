// The address holds the scenario's link, the page, and the commands that Python has not answered
// yet, which a reload gives it again: ?s=LINK&page=signs#then=[["n","5000"]]. A long link stands in
// the fragment, and "&then=" follows it.
const PAGE = "page";
const UNANSWERED = /[#&]then=([^#&]*)$/;
// Safari throws at the 101st change of address in 30 seconds, which a slider would soon reach.
const [BURST, PAUSE] = [15, 400];

// What an address or a bare link asks for. The dashboard names the page at the end of its path.
function readAddress(text) {
  const link = text.trim().replace(UNANSWERED, "");
  const [, path, query, fragment] = link.match(/^([^?#]*)\??([^#]*)#?(.*)$/s);
  const parameters = new URLSearchParams(query);
  const given = parameters.get(site.parameter);
  let commands = [];
  try {
    commands = JSON.parse(decodeURIComponent(text.match(UNANSWERED)[1])).map(([name, value]) => [name, value]);
  } catch {
    // There are none, or they were cut short.
  }
  const packed = given === site.inFragment ? fragment : given;
  return { link, packed, commands, page: parameters.get(PAGE), lastOfPath: path.split("/").at(-1) };
}

// Whether the link's scenario may keep something from the visitor. Only Python reads a link in
// earnest, so whatever is not plainly open counts as hidden.
async function mayHide({ packed, commands }) {
  try {
    const binary = atob(packed.split(".")[1].replaceAll("-", "+").replaceAll("_", "/"));
    const bytes = new Blob([Uint8Array.from(binary, (character) => character.charCodeAt(0))]);
    const scenario = await new Response(bytes.stream().pipeThrough(new DecompressionStream("deflate"))).json();
    return Boolean(scenario.hide_truth || scenario.lesson || commands.length);
  } catch {
    return true;
  }
}

// What the tab keeps through a reload. A frame starts again from the address that its holder gave
// it, so there that address names the work, and any return to it counts as a reload.
const tab = {
  key: history.state?.key ?? (window === top ? location.pathname : location.href),
  isBack: window !== top || performance.getEntriesByType("navigation")[0]?.type === "reload",
  // A sandbox or a privacy setting may forbid storage, and it may be full.
  recall(name) {
    try {
      return sessionStorage.getItem(`dpplearn ${name} ${this.key}`);
    } catch {
      return null;
    }
  },
  keep(name, text) {
    try {
      sessionStorage.setItem(`dpplearn ${name} ${this.key}`, text);
    } catch {
      // The address still holds the scenario.
    }
  },
};

class Address {
  // `parts()` gives the address's `ending` as Python wrote it, the `page` and the `commands`.
  constructor(parts) {
    Object.assign(this, { parts, due: 0, timer: null, isNewEntry: false });
  }

  get href() {
    const { ending, page, commands } = this.parts();
    const address = new URL(location.pathname + ending, location.href);
    address.searchParams.set(PAGE, page);
    if (!commands.length) return address.href;
    return `${address.href}${address.hash ? "&" : "#"}then=${encodeURIComponent(JSON.stringify(commands))}`;
  }

  // With `isNewEntry`, the browser's Back returns to the page before.
  write(isNewEntry = false) {
    const { href } = this;
    tab.keep("address", href);
    this.isNewEntry ||= isNewEntry;
    if (this.timer || (href === location.href && history.state?.page)) return;
    const time = performance.now();
    this.due = Math.max(this.due + PAUSE, time - BURST * PAUSE);
    if (this.due <= time) this.flush();
    else this.timer = setTimeout(() => this.flush(), this.due - time);
  }

  flush() {
    const method = this.isNewEntry ? "pushState" : "replaceState";
    Object.assign(this, { timer: null, isNewEntry: false });
    try {
      history[method]({ page: this.parts().page, key: tab.key }, "", this.href);
    } catch {
      // Some browsers let no sandboxed frame or local file change its address.
    }
  }

  // navigator.clipboard is missing on plain http, and forbidden in a frame. If copying fails, the
  // field stays, with the link selected.
  copy(button, field) {
    Object.assign(field, { hidden: false, value: this.href }).select();
    field.hidden = document.execCommand("copy");
    if (!field.hidden) return;
    button.focus();
    button.textContent = "Copied";
    setTimeout(() => (button.textContent = "Copy link"), 2000);
  }
}
