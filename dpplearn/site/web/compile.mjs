// Run by node at the first build, in a folder that holds Pyodide and two trees of Python files.
// It writes each file's bytecode beside it, with no docstrings, which spares every visitor the
// compiling. Only Pyodide's own Python can write it.
import { pathToFileURL } from "node:url";

const { loadPyodide } = await import(pathToFileURL("node_modules/pyodide/pyodide.mjs"));
const pyodide = await loadPyodide();
pyodide.mountNodeFS("/site", process.cwd());
pyodide.runPython(`
import compileall, py_compile, re

options = {"legacy": True, "optimize": 2, "rx": re.compile("/tests/"), "quiet": 1}
undated = py_compile.PycInvalidationMode.UNCHECKED_HASH
for tree in ("/site/standard", "/site/libraries"):
    if not compileall.compile_dir(tree, invalidation_mode=undated, **options):
        raise RuntimeError(f"A file in {tree} did not compile.")
`);
