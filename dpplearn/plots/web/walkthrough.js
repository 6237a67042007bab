// Plays a saved walkthrough. Its story and its libraries stand in the page, gzipped, in base64.
const parts = Object.fromEntries([...document.scripts].map((script) => [script.id, script.textContent]));

function inflate(name) {
  const binary = atob(parts[name]);
  const bytes = new Uint8Array(binary.length);
  for (let k = 0; k < bytes.length; k++) bytes[k] = binary.charCodeAt(k);
  return new Response(new Response(bytes).body.pipeThrough(new DecompressionStream("gzip"))).text();
}

const libraries = {};
const library = (name) =>
  (libraries[name] ??= inflate(name).then((source) => {
    element("script", "", document.head, source);
    return window[name];
  }));

// In a notebook, the frame takes the height of this page and the notebook's theme.
const holder = window.frameElement;
if (holder) {
  const adapt = () => {
    const [red, green, blue] = parent.getComputedStyle(holder).color.match(/[\d.]+/g).map(Number);
    holder.style.colorScheme = red + green + blue > 384 ? "dark" : "light";
    if (document.body.offsetHeight) holder.style.height = document.body.offsetHeight + 1 + "px";
  };
  new ResizeObserver(adapt).observe(document.body);
  new MutationObserver(adapt).observe(parent.document.body, { attributes: true });
}

await playAlone(document.getElementById("player"), JSON.parse(await inflate("story")), library, window);
