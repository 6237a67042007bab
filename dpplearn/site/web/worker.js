// Runs site/visit.py under Pyodide, off the page's thread. The first message says what to load, and
// each later one is a request, answered in turn.

// Fetches all the files itself, to report the progress and to name one that is missing. Their types
// are set here, so any file server will do.
async function download(files) {
  const total = files.reduce((sum, { size }) => sum + size, 0);
  let received = 0;
  const one = async ({ url, size }) => {
    const name = url.split("?")[0];
    const response = await fetch(url).catch(() => null);
    if (!response?.ok) throw new Error(`${name} could not be fetched`);
    const chunks = [];
    for (let reader = response.body.getReader(), read; !(read = await reader.read()).done; ) {
      chunks.push(read.value);
      postMessage({ progress: (received += read.value.length) / total });
    }
    const blob = new Blob(chunks, { type: name.endsWith(".wasm") ? "application/wasm" : "" });
    if (blob.size !== size) throw new Error(`${name} is not the file that was built`);
    return blob;
  };
  return Promise.all(files.map(one));
}

async function start(files, scenario) {
  const binaries = ["pyodide.asm.wasm", "python_stdlib.zip", "libraries.zip", "dpplearn.zip"];
  const [{ loadPyodide }, { default: createPyodideModule }, [wasm, standard, ...packages]] = await Promise.all([
    import(`./${files["pyodide.js"].url}`),
    import(`./${files["pyodide.asm.js"].url}`),
    download(binaries.map((name) => files[name])),
  ]);
  // Pyodide would only log it if this browser cannot run the binary, and then wait for ever.
  if (!WebAssembly.validate(await wasm.arrayBuffer())) throw new Error("this browser is too old for it");
  const pyodide = await loadPyodide({
    createPyodideModule,
    indexURL: `${URL.createObjectURL(wasm)}#`, // Pyodide appends the binary's name
    stdLibURL: URL.createObjectURL(standard),
    lockFileURL: files["pyodide-lock.json"].url,
  });
  const extractDir = pyodide.runPython("import site; site.getsitepackages()[0]");
  for (const blob of packages) pyodide.unpackArchive(await blob.arrayBuffer(), "zip", { extractDir });
  self.pyodide = pyodide; // for the browser's console
  return pyodide.pyimport("dpplearn.site.visit").Visit(scenario);
}

let visit;
onmessage = async ({ data }) => {
  try {
    if (visit) return postMessage({ answer: JSON.parse(visit.answer(JSON.stringify(data))) });
    visit = await start(data.files, data.scenario);
    postMessage({ isReady: true });
  } catch (error) {
    console.error(error);
    // A traceback ends with its cause.
    postMessage({ failure: String(error.message ?? error).trim().split("\n").at(-1) });
  }
};
