// Saves a picture as a vector SVG on white, with real text.
//
// For a moment the picture takes the look `dpp-paper`, and all that it then shows is written out
// where the browser has put it: boxes, text, inline SVG, and canvases. A canvas has a method
// `repaint(context)`, which paints it again with a `VectorContext`.
const LEFT_OUT = ".dpp-save, .dpp-zoom, .dpp-waiting, [role=toolbar], .draglayer, .hoverlayer";
const INHERITED = [
  ...["fill", "stroke", "stroke-width", "stroke-dasharray", "stroke-linecap", "stroke-linejoin"],
  ...["font-family", "font-size", "font-weight", "font-style", "text-anchor"],
];
const SAVED_MARGIN = 6; // pixels
const BASELINE = 0.35; // of the type's size, below the middle of a line

const rounded = (number) => +number.toFixed(2);

// `parts` are the elements of the picture. `redraw` is for one that has its colours drawn in.
function offerSave(holder, kind, parts, redraw = () => {}) {
  const save = button(holder, "", `Save the ${kind} as SVG`, async () => {
    const shown = parts().filter(Boolean);
    const label = shown.map((part) => part.ariaLabel ?? part.querySelector("[role=img]")?.ariaLabel)[0] ?? "";
    const step = holder.closest(".dpp-player")?.querySelector(".dpp-stepper:not([hidden]) span")?.textContent;
    const name = (step ? `${step} ${kind}` : label.split(/[:.]/)[0].replaceAll("'", "") || kind).match(/[\p{L}\p{N}]+/gu).join("-");
    const file = new Blob([await vectorOf(shown, label, redraw)], { type: "image/svg+xml" });
    const link = Object.assign(element("a", ""), { href: URL.createObjectURL(file) });
    Object.assign(link, { download: `${name.toLowerCase().slice(0, 60)}.svg` }).click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60000);
  });
  save.className = "dpp-save";
  element("span", "", save, "Save");
  svgElement("path", svgElement("svg", save, { viewBox: "0 0 16 16" }), { d: "M8 2v8M4.5 7L8 10.5 11.5 7M3 13.5h10" });
  return save;
}

async function vectorOf(parts, description, redraw) {
  const svg = svgElement("svg", document.body, { visibility: "hidden" });
  svg.style.position = "fixed";
  try {
    for (const part of parts) part.classList.add("dpp-paper");
    await redraw();
    svgElement("desc", svg, {}).textContent = description;
    const [paper, drawing, outlines] = ["rect", "g", "g"].map((tag) => svgElement(tag, svg, {}));
    for (const part of parts) copyElement(part, drawing, outlines);
    // A bounding box takes in what is clipped too, such as the rest of a graph that is zoomed.
    const [all, boxes] = [drawing.getBBox(), parts.map((part) => (part.querySelector("table") ?? part).getBoundingClientRect())];
    const reach = (pick, side) => pick(...boxes.map((box) => box[side]));
    const [x, y] = [Math.max(all.x, reach(Math.min, "left")), Math.max(all.y, reach(Math.min, "top"))].map((at) => Math.floor(at) - SAVED_MARGIN);
    const width = Math.ceil(Math.min(all.x + all.width, reach(Math.max, "right")) - x) + SAVED_MARGIN;
    const height = Math.ceil(Math.min(all.y + all.height, reach(Math.max, "bottom")) - y) + SAVED_MARGIN;
    setAttributes(paper, { x, y, width, height, fill: "#fff" });
    setAttributes(svg, { viewBox: `${x} ${y} ${width} ${height}`, width, height, visibility: null, style: null });
    // XML has no way to write a control character, which a vertex's name may hold.
    return new XMLSerializer().serializeToString(svg).replace(/[\0-\b\v\f\x0e-\x1f\ufffe\uffff]/g, "");
  } finally {
    svg.remove();
    for (const part of parts) part.classList.remove("dpp-paper");
    await redraw();
  }
}

// A fill or a stroke in the form that every program reads: a colour, with its opacity apart.
function paintOf(property, colour, opacity = 1) {
  if (!/^(rgb|color)/.test(colour)) return { [property]: colour.replace(/url\(.*(#[^")]*).*/, "url($1)"), [`${property}-opacity`]: +opacity };
  const [red, green, blue, alpha = 1] = colour.match(/[\d.]+(e-?\d+)?/g).map(Number);
  const channels = [red, green, blue].map((value) => Math.round(colour.startsWith("rgb") ? value : 255 * value));
  return { [property]: `rgb(${channels})`, [`${property}-opacity`]: +(alpha * opacity).toFixed(3) };
}

function copyElement(source, target, outlines) {
  const [style, box] = [getComputedStyle(source), source.getBoundingClientRect()];
  const isUnseen = style.display === "none" || style.visibility === "hidden" || style.clipPath !== "none";
  if (isUnseen || source.matches(LEFT_OUT)) return;
  if (style.opacity < 1) target = svgElement("g", target, { opacity: style.opacity });
  copyBox(style, box, target, outlines);
  if (source.repaint) {
    const id = `canvas${target.ownerSVGElement.querySelectorAll("clipPath").length}`;
    svgElement("rect", svgElement("clipPath", target, { id }), { width: box.width, height: box.height });
    const place = { transform: `translate(${rounded(box.left)} ${rounded(box.top)})`, "clip-path": `url(#${id})` };
    source.repaint(new VectorContext(svgElement("g", target, place)));
  } else if (source.localName === "svg") {
    const { a, d, e, f } = source.getScreenCTM();
    const group = svgElement("g", target, { transform: `matrix(${a} 0 0 ${d} ${rounded(e)} ${rounded(f)})` });
    for (const shape of source.children) copyShape(shape, group, {});
  } else {
    for (const child of source.childNodes) {
      if (child instanceof Text) copyText(child, style, target);
      else copyElement(child, target, outlines);
    }
  }
}

// An element's background, borders, outline, and the strips that an inset shadow makes.
function copyBox(style, { left, top, right, bottom, width, height }, target, outlines) {
  const radius = Math.min(parseFloat(style.borderTopLeftRadius), Math.min(width, height) / 2);
  const rectangle = (box, paint, parent = target) => {
    const [x, y, width, height, rx] = box.map(rounded);
    if (paint["fill-opacity"] || paint["stroke-opacity"]) svgElement("rect", parent, { x, y, width, height, rx, ...paint });
  };
  const frame = (inset, pen, colour, parent) => {
    const box = [left + inset, top + inset, width - 2 * inset || 0.1, height - 2 * inset, Math.max(0, radius - inset)];
    rectangle(box, { fill: "none", "stroke-width": pen, ...paintOf("stroke", colour) }, parent);
  };
  const strip = (side, pen, colour, kind) => {
    const [x, y] = [side === "Right" ? right - pen : left, side === "Bottom" ? bottom - pen : top];
    const [wide, high] = ["Top", "Bottom"].includes(side) ? [width, pen] : [pen, height];
    const dashes = { dashed: [2 * pen, pen], dotted: [pen, pen] }[kind];
    if (!dashes) return rectangle([x, y, wide, high, radius], paintOf("fill", colour));
    const d = wide > high ? `M${x} ${y + pen / 2}h${wide}` : `M${x + pen / 2} ${y}v${high}`;
    svgElement("path", target, { d, "stroke-width": pen, "stroke-dasharray": dashes, ...paintOf("stroke", colour) });
  };
  rectangle([left, top, width, height, radius], paintOf("fill", style.backgroundColor));
  const border = (side) => [side, parseFloat(style[`border${side}Width`]), style[`border${side}Color`], style[`border${side}Style`]];
  const borders = ["Top", "Right", "Bottom", "Left"].map(border).filter(([, pen]) => pen);
  if (borders.length === 4) frame(borders[0][1] / 2, borders[0][1], borders[0][2]);
  else for (const each of borders) strip(...each);
  for (const [, colour, across, down] of style.boxShadow.matchAll(/(rgb.*?\)) (\S+)px (\S+)px 0px 0px inset/g)) {
    if (+across) strip(across > 0 ? "Left" : "Right", Math.abs(across), colour);
    if (+down) strip(down > 0 ? "Top" : "Bottom", Math.abs(down), colour);
  }
  const pen = style.outlineStyle === "solid" && parseFloat(style.outlineWidth);
  if (pen) frame(-parseFloat(style.outlineOffset) - pen / 2, pen, style.outlineColor, outlines);
}

// A text element for each line that the browser has made of this text.
function copyText(node, style, target) {
  const [range, lines] = [new Range(), []];
  for (const { 0: word, index } of node.data.matchAll(/\S+/g)) {
    range.setStart(node, lines.at(-1)?.start ?? index);
    range.setEnd(node, index + word.length);
    if (lines.length && new Set([...range.getClientRects()].map((box) => box.top)).size === 1) lines.pop();
    else range.setStart(node, index);
    lines.push({ start: range.startOffset, words: range.toString(), box: range.getBoundingClientRect() });
  }
  for (const { words, box } of lines) {
    const [x, y] = [box.left + box.width / 2, box.top + box.height / 2].map(rounded);
    const transform = style.writingMode.startsWith("vertical") ? `rotate(90 ${x} ${y})` : null;
    const font = [style.fontWeight, parseFloat(style.fontSize), style.fontFamily];
    writeText(target, words, x, y, font, { transform, ...paintOf("fill", style.color) });
  }
}

function writeText(target, words, x, y, [weight, size, family], more) {
  const font = { "font-weight": weight, "font-size": rounded(+size), "font-family": family, "text-anchor": "middle" };
  svgElement("text", target, { x: rounded(x), y: rounded(y + BASELINE * size), ...font, ...more }).textContent = words;
}

// A part of an inline SVG, with what the style sheets say of it written into its attributes.
function copyShape(source, target, inherited) {
  if (source instanceof Text) return target.append(source.data);
  const style = getComputedStyle(source);
  if (style.display === "none" || style.opacity === "0" || source.matches(LEFT_OUT)) return;
  if (source.repaint) return source.repaint(new VectorContext(svgElement("g", target, { "shape-rendering": "crispEdges" })));
  const look = Object.fromEntries(INHERITED.map((name) => [name, style.getPropertyValue(name).replace(/(\d)px/g, "$1")]));
  Object.assign(look, paintOf("fill", look.fill, style.fillOpacity), paintOf("stroke", look.stroke, style.strokeOpacity));
  if (style.vectorEffect === "non-scaling-stroke") look["stroke-width"] /= source.getScreenCTM().a;
  const own = [...source.attributes].filter(({ name }) => !/^(class|style|data-.*)$/.test(name) && !(name in look));
  const changed = Object.entries(look).filter(([name, value]) => value !== inherited[name]);
  const copy = svgElement(source.localName, target, Object.fromEntries([...own.map(({ name, value }) => [name, value]), ...changed]));
  if (style.opacity < 1) copy.setAttribute("opacity", style.opacity);
  for (const child of source.childNodes) copyShape(child, copy, look);
  if (copy.matches("g:empty")) copy.remove();
}

// As much of a canvas's 2D context as our painting uses. It writes SVG elements into `group`.
class VectorContext {
  constructor(group) {
    Object.assign(this, { group, path: "", dashes: [], globalAlpha: 1, saved: [] });
  }

  save() {
    this.saved.push({ ...this });
  }

  restore() {
    Object.assign(this, this.saved.pop());
  }

  transform(...matrix) {
    this.group = svgElement("g", this.group, { transform: `matrix(${matrix})` });
  }

  setLineDash(dashes) {
    this.dashes = dashes;
  }

  beginPath() {
    this.path = "";
  }

  lineTo(x, y) {
    this.path += `${this.path ? "L" : "M"}${rounded(x)} ${rounded(y)}`;
  }

  rect(...box) {
    const [x, y, width, height] = box.map(rounded);
    this.path += `M${x} ${y}h${width}v${height}h${-width}z`;
  }

  // Always a whole circle.
  arc(x, y, radius) {
    const half = (way) => `a${rounded(radius)} ${rounded(radius)} 0 1 0 ${way * 2 * rounded(radius)} 0`;
    this.path += `M${rounded(x - radius)} ${rounded(y)}${half(1)}${half(-1)}z`;
  }

  get pen() {
    const ends = { "stroke-linecap": this.lineCap, "stroke-linejoin": "round" };
    const line = { "stroke-width": rounded(this.lineWidth), "stroke-dasharray": this.dashes.map(rounded).join() || null };
    return { fill: "none", ...paintOf("stroke", this.strokeStyle, this.globalAlpha), ...line, ...ends };
  }

  stroke() {
    svgElement("path", this.group, { d: this.path, ...this.pen });
  }

  fill() {
    svgElement("path", this.group, { d: this.path, ...paintOf("fill", this.fillStyle, this.globalAlpha) });
  }

  // Always centred on the point.
  fillText(words, x, y, paint = paintOf("fill", this.fillStyle)) {
    writeText(this.group, words, x, y, this.font.match(/(\d+) (\S+)px (.*)/).slice(1), paint);
  }

  strokeText(words, x, y) {
    this.fillText(words, x, y, { ...this.pen, "aria-hidden": true });
  }

  // Another canvas, at the origin and at its own size. The file holds it once, however often it is drawn.
  drawImage(canvas) {
    const svg = this.group.ownerSVGElement;
    const ids = (svg.canvasIds ??= new Map());
    if (!ids.has(canvas)) {
      ids.set(canvas, `shared${ids.size}`);
      canvas.repaint(new VectorContext(svgElement("g", svgElement("defs", svg, {}), { id: ids.get(canvas) })));
    }
    svgElement("use", this.group, {}).setAttributeNS("http://www.w3.org/1999/xlink", "xlink:href", `#${ids.get(canvas)}`);
  }
}
