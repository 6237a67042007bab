// What the picture components share. Pictures are kept on the window, by name, so that one which
// Streamlit mounts anew keeps its zoom and history and does not flicker.
const shared = (window.dpplearn ??= { libraries: {}, pictures: {} });

const RETRIES = [0, 1000, 3000]; // milliseconds before each further try to fetch a library

function runScript(src) {
  return new Promise((onload, onerror) => Object.assign(element("script", "", document.head), { onload, onerror, src }));
}

// Under `dpplearn app` the page has asked for the library already, and says where (server.py).
function library(data, name) {
  const fetchIt = async () => {
    let attempt = runScript(document.getElementById(`library-${name}`)?.href ?? data.libraries[name]);
    for (const pause of RETRIES) {
      attempt = attempt.catch(() => new Promise((go) => setTimeout(go, pause)).then(() => runScript(data.libraries[name])));
    }
    await attempt.finally(() => delete shared.libraries[name]);
    return window[name];
  };
  return Promise.resolve(window[name] ?? (shared.libraries[name] ??= fetchIt()));
}

// Mounts the picture of this name, built once by `create`, and hands it the latest component.
// `libraryName` is null for a picture that needs no library.
function mountPicture(component, libraryName, create) {
  const { data, parentElement } = component;
  const slot = (shared.pictures[data.name] ??= { root: element("div", "dpp-picture") });
  if (slot.root.parentNode !== parentElement) {
    parentElement.querySelector(".dpp-picture")?.remove();
    parentElement.append(slot.root);
  }
  slot.component = component;
  if (data.height) slot.root.style.height = `${data.height}px`;
  slot.root.ariaBusy = true;
  Promise.resolve(libraryName && awaitLibrary(slot.root, (name) => library(data, name), libraryName)).then(async (loaded) => {
    slot.picture ??= create(slot.root, loaded);
    // Streamlit sends a command on a timer, which drawing would hold up.
    if (wire.isBusy) await new Promise((go) => setTimeout(go));
    if (slot.component === component) await slot.picture.update(component);
    if (slot.component === component) slot.root.ariaBusy = slot.root.matches(".waiting");
  });
}
