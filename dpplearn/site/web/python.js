// The page's side of worker.js: it starts Python or says why not, and passes requests to it.
//
// One request is with Python at a time, so answers come in order. The host hears of `progress`,
// of the `settings` and then the `page` that answer a request, and of what went wrong: `stalled`
// while Python may yet start, `unable` if it will not, and `failed` for one request.
const CAUSES = {
  file: "browsers run it only in a page that comes from a web server",
  sandbox: "the frame that holds this page is sandboxed without allow-same-origin",
  off: "WebAssembly is switched off in this browser",
  forbidden: "the server's content security policy forbids WebAssembly. Its script-src needs 'wasm-unsafe-eval'",
  old: "this browser is too old for it. Safari needs version 16.4",
};

class Python {
  constructor(host) {
    Object.assign(this, { host, isReady: false, request: null, progress: 0 });
  }

  start(scenario) {
    if (location.protocol === "file:") return this.giveUp({ kind: "file" });
    if (window.origin === "null") return this.giveUp({ kind: "sandbox" });
    if (typeof WebAssembly !== "object") return this.giveUp({ kind: "off" });
    const unstarted = ({ message = "it did not run" }) => this.giveUp({ file: "worker.js", message });
    try {
      this.worker = new Worker(site.files["worker.js"].url, { type: "module" });
    } catch (error) {
      return unstarted(error);
    }
    Object.assign(this.worker, { onmessage: ({ data }) => this.receive(data), onerror: unstarted });
    this.worker.postMessage({ files: site.files, scenario });
    this.watch();
  }

  // A download may hang, and a browser may end a worker in silence.
  watch() {
    clearTimeout(this.timer);
    if (this.isReady) return;
    const cause = this.progress < 1 ? "the server has sent nothing" : "it has its files, but this device has not run them";
    this.timer = setTimeout(() => this.host.stalled(`${cause} for ${startUp.PATIENCE} seconds`), 1000 * startUp.PATIENCE);
  }

  async giveUp({ kind, file, message }) {
    if (this.hasGivenUp) return;
    this.hasGivenUp = true;
    this.worker?.terminate();
    clearTimeout(this.timer);
    this.host.unable(file ? await startUp.whyNot(site.files[file].url, `${file} failed (${message})`) : (CAUSES[kind] ?? message));
  }

  send(request) {
    this.worker.postMessage((this.request = request));
  }

  receive({ progress, isReady, settings, page, failure }) {
    if (this.hasGivenUp) return;
    if (!this.isReady) {
      if (failure) return this.giveUp(failure);
      Object.assign(this, { isReady, progress });
      this.watch();
      return isReady ? this.host.ready() : this.host.progress(progress);
    }
    const { request } = this;
    if (settings) return this.host.settings(settings, request);
    this.request = null;
    if (failure) this.host.failed(failure.message, request);
    else this.host.page(page, request);
  }
}
