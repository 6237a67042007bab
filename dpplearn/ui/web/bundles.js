// Asks ui/front.py for Streamlit's messages in bundles. Those of a bundle are handed over within
// one task, so the page is laid out once for them all. Pictures that are on show change first.
window.WebSocket = class extends WebSocket {
  #handed = Promise.resolve();

  constructor(url, protocols) {
    super(String(url).replace(/\/_stcore\/stream$/, "$&?bundles"), protocols);
    this.addEventListener("message", (event) => {
      // No message of Streamlit's starts with a zero.
      if (!(event.data instanceof ArrayBuffer) || new Uint8Array(event.data)[0] !== 0) return;
      event.stopImmediatePropagation();
      this.#handed = this.#handed.then(() => this.#handOver(event.data)).catch(reportError);
    });
  }

  async #handOver(bundle) {
    const [messages, texts] = [[], []];
    for (let at = 1; at < bundle.byteLength; at += 12 + messages.at(-1).byteLength) {
      const [length, start, end] = [0, 4, 8].map((offset) => new DataView(bundle).getUint32(at + offset));
      messages.push(bundle.slice(at + 12, at + 12 + length));
      if (end) texts.push(new TextDecoder().decode(messages.at(-1).slice(start, end)));
    }
    try {
      const shown = document.hidden ? [] : texts.filter((text) => window.dpplearn?.showEarly(text));
      if (shown.length) await this.#painted();
    } finally {
      for (const data of messages) this.dispatchEvent(new MessageEvent("message", { data }));
    }
  }

  #painted() {
    return new Promise((resolve) => {
      requestAnimationFrame(() => setTimeout(resolve));
      setTimeout(resolve, 100); // the tab may be hidden meanwhile, and get no frame
    });
  }
};
