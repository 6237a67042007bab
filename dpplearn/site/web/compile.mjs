// Run by node at the first build, in a folder that holds Pyodide and two trees of Python files.
// It writes each file's bytecode beside it, with no docstrings.
import { pathToFileURL } from "node:url";

const { loadPyodide } = await import(pathToFileURL("pyodide.mjs"));
const pyodide = await loadPyodide();
pyodide.mountNodeFS("/site", process.cwd());
pyodide.runPython(`
import compileall, re

for tree in ("/site/standard", "/site/libraries"):
    options = {"legacy": True, "optimize": 2, "invalidation_mode": compileall.py_compile.PycInvalidationMode.UNCHECKED_HASH}
    if not compileall.compile_dir(tree, rx=re.compile("/tests/"), quiet=1, **options):
        raise RuntimeError(f"A file in {tree} did not compile.")
`);
