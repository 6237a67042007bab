// What the picture components share. Pictures are kept on the window, by name, so that one which
// Streamlit mounts anew keeps its zoom and history and does not flicker.
const shared = (window.dpplearn ??= { libraries: {}, pictures: {} });

function library(data, name) {
  return (shared.libraries[name] ??= new Promise((resolve, reject) => {
    const script = document.createElement("script");
    script.src = data.libraries[name];
    script.onload = () => resolve(window[name]);
    script.onerror = () => {
      delete shared.libraries[name];
      reject(new Error(`${name} did not load`));
    };
    document.head.append(script);
  }));
}

// Mounts the picture of this name, built once by `create`, and hands it the latest component.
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
  library(data, libraryName).then(async (loaded) => {
    slot.picture ??= create(slot.root, loaded);
    if (slot.component === component) await slot.picture.update(component);
    if (slot.component === component) slot.root.ariaBusy = slot.root.matches(".waiting");
  });
}
