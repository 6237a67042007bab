// What the picture components share. Pictures are kept on the window, by name, so that one which
// Streamlit mounts anew keeps its zoom and history and does not flicker.
const shared = (window.dpplearn ??= { libraries: {}, pictures: {}, showEarly });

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
    slot.early = null;
  }
  slot.show = (latest) => {
    slot.component = latest;
    if (latest.data.height) slot.root.style.height = `${latest.data.height}px`;
    slot.root.ariaBusy = true;
    library(data, libraryName).then(async (loaded) => {
      slot.picture ??= create(slot.root, loaded);
      if (slot.component === latest) await slot.picture.update(latest);
      if (slot.component === latest) slot.root.ariaBusy = slot.root.matches(".waiting");
    });
  };
  const { early } = slot;
  // Streamlit may bring an older picture than the one that was shown early, and then that same one.
  if (early && data.number < early.number) return;
  slot.early = null;
  if (early && JSON.stringify(data) === JSON.stringify(early)) Object.assign(slot.component, component);
  else slot.show(component);
}

// Moves a picture that is on show to a newer scenario, ahead of Streamlit's pass over the page.
// Returns whether it did.
function showEarly(json) {
  const data = JSON.parse(json);
  const slot = shared.pictures[data.name];
  if (!slot?.root.isConnected || !(data.number > slot.component.data.number)) return false;
  slot.show({ ...slot.component, data: (slot.early = data) });
  return true;
}
