// Runs site/visit.py under Pyodide, off the page's thread. The first message says what to load, and
// each later one is a request, answered in turn. A failure to start may name a `file`, or be of a
// `kind` for which python.js has a sentence.
const BINARIES = ["pyodide.asm.wasm", "pyodide-lock.json", "python_stdlib.zip", "libraries.zip", "dpplearn.zip"];
const EMPTY_MODULE = new Uint8Array([0, 97, 115, 109, 1, 0, 0, 0]);

function report(error) {
  console.error(error);
  // A traceback ends with its cause.
  const message = String(error?.message ?? error).trim().split("\n").at(-1);
  postMessage({ failure: { message, file: error?.file, kind: error?.kind } });
}

const blame = (details) => (error) => Promise.reject(Object.assign(new Error(error.message), details));

// Fetches the binaries itself, to report the progress and to name one that is missing. Their types
// are set here, so any file server will do.
async function download(files) {
  const total = BINARIES.reduce((sum, name) => sum + files[name].size, 0);
  let received = 0;
  const one = async (name) => {
    const response = await fetch(files[name].url);
    const chunks = [];
    for (let reader = response.body.getReader(), read; !(read = await reader.read()).done; ) {
      chunks.push(read.value);
      postMessage({ progress: (received += read.value.length) / total });
    }
    const blob = new Blob(chunks, { type: name.endsWith(".wasm") ? "application/wasm" : "" });
    if (blob.size !== files[name].size) throw new Error("it is not the file that was built");
    return [name, blob];
  };
  return Object.fromEntries(await Promise.all(BINARIES.map((name) => one(name).catch(blame({ file: name })))));
}

async function start(files, scenario) {
  await WebAssembly.compile(EMPTY_MODULE).catch(blame({ kind: "forbidden" }));
  const script = (name) =>
    import(`./${files[name].url}`).catch((error) => blame(error instanceof SyntaxError ? { kind: "old" } : { file: name })(error));
  const [{ loadPyodide }, { default: createPyodideModule }, blobs] = await Promise.all([
    script("pyodide.js"),
    script("pyodide.asm.js"),
    download(files),
  ]);
  // Pyodide takes its files only by fetching them, and a policy may forbid a blob's address.
  self.fetch = async (url) => new Response(blobs[String(url).split("/").at(-1)]);
  // If its binary does not compile, or gets no memory, Pyodide only logs that and waits for ever.
  const instantiate = WebAssembly.instantiateStreaming;
  WebAssembly.instantiateStreaming = (...given) =>
    instantiate(...given).catch((error) => blame(error instanceof WebAssembly.CompileError ? { kind: "old" } : {})(error).catch(report));
  const pyodide = await loadPyodide({ createPyodideModule, indexURL: new URL(".", location).href });
  postMessage({ progress: 1.05 });
  const extractDir = pyodide.runPython("import site; site.getsitepackages()[0]");
  for (const name of ["libraries.zip", "dpplearn.zip"]) {
    pyodide.unpackArchive(await blobs[name].arrayBuffer(), "zip", { extractDir });
  }
  self.pyodide = pyodide; // for the browser's console
  return pyodide.pyimport("dpplearn.site.visit").Visit(scenario);
}

let visit;
onunhandledrejection = ({ reason }) => visit || report(reason);
onmessage = async ({ data }) => {
  try {
    if (!visit) {
      visit = await start(data.files, data.scenario);
      return postMessage({ isReady: true });
    }
    // The settings go first, since the page may take much longer.
    if (data.commands.length) postMessage({ settings: JSON.parse(visit.apply(JSON.stringify(data.commands))) });
    postMessage({ page: JSON.parse(visit.show(JSON.stringify(data.wish))) });
  } catch (error) {
    report(error);
  }
};
