// The matrices of plots/matrices.py: as a table, and in words.

// The numbers of a trace's array, which may be in Plotly's binary form.
function numbersOf(array) {
  if (!array?.bdata) return array ?? [];
  const { buffer } = Uint8Array.from(atob(array.bdata), (character) => character.charCodeAt(0));
  return new { f4: Float32Array, f8: Float64Array }[array.dtype](buffer);
}

// Whether a figure, as JSON, is a matrix that is drawn as a table.
function isTable(figure) {
  return figure.includes('"meta":"table"');
}

function inBrief(value) {
  return String(+value.toPrecision(3)).replace(/^-/, "−");
}

// `items` are the vertices whose numbers begin the rows' headings. A cell lies in one of the figure's layers.
function readMatrix({ data, layout }) {
  const size = data[0].x.length;
  const heading = (place) => layout.yaxis.ticktext?.[place - 1] ?? layout.yaxis.labelalias?.[place] ?? place;
  const items = data[0].x.map((place) => parseInt(heading(place)) - 1);
  const layers = data.map((trace) => ({ ...trace, z: numbersOf(trace.z) }));
  const layerAt = (row, column) => layers.find(({ z }) => !Number.isNaN(z[row * size + column]));
  const valueAt = (row, column) => layerAt(row, column).z[row * size + column];
  const [box] = layout.shapes;
  const boxed = box && [(box.y0 + box.y1) / 2, (box.x0 + box.x1) / 2].map((place) => Math.round(place) - 1);
  return { size, items, layerAt, valueAt, boxed };
}

function describeMatrix(title, { size, items, valueAt, boxed }) {
  const entry = ([i, j]) => `${items[i] + 1}–${items[j] + 1} is ${inBrief(valueAt(i, j))}`;
  const diagonal = items.map((_, i) => valueAt(i, i));
  const [low, high] = [Math.min(...diagonal), Math.max(...diagonal)].map(inBrief);
  const others = [];
  for (let i = 0; i < size; i++) {
    for (let j = i + 1; j < size; j++) if (valueAt(i, j)) others.push([i, j, Math.abs(valueAt(i, j))]);
  }
  const listed = someOf(others.sort((a, b) => b[2] - a[2]), entry, "; ");
  const parts = [
    `${title}: ${size} by ${size}`,
    `The diagonal is ${low === high ? low : `between ${low} and ${high}`}`,
    others.length ? `Off it, largest first: ${listed}. All other pairs are 0` : "All other entries are 0",
  ];
  if (boxed) parts.push(`Boxed: ${entry(boxed)}`);
  return `${parts.join(". ")}.`;
}

// A heat map whose cells hold their numbers, as a table. Unlike Plotly's, its type grows with the
// room that it is given, and it takes no time to draw.
function matrixTable({ size, items, layerAt, valueAt, boxed }, layout, width) {
  const high = (layout.height - layout.margin.t - layout.margin.b) / size;
  const wide = Math.min((width - layout.margin.l - 3) / size, 1.4 * high); // a boxed cell needs 3 px more
  const table = element("table", "dpp-matrix");
  table.style.cssText = `--wide: ${wide}px; --high: ${high}px; --side: ${layout.margin.l}px`;
  // On a second line, the title would push the last row out of the picture.
  const title = element("caption", "", table, layout.title.text);
  title.style.fontSize = `${Math.min(17, (2.1 * (size * wide + layout.margin.l)) / layout.title.text.length)}px`;
  const head = element("tr", "", table);
  const corner = element("span", "", element("th", "", head), "Item");
  corner.style.cssText = "position: absolute; clip-path: inset(50%)"; // for screen readers alone
  for (const item of items) element("th", "", head, item + 1).scope = "col";
  for (let row = 0; row < size; row++) {
    const line = element("tr", "", table);
    element("th", "", line, items[row] + 1).scope = "row";
    for (let column = 0; column < size; column++) {
      const [layer, value] = [layerAt(row, column), valueAt(row, column)];
      const isBoxed = boxed?.[0] === row && boxed[1] === column;
      const cell = element("td", isBoxed ? "boxed" : "", line, layer.text[row][column]);
      cell.style.background = colourAt(layer.colorscale, (value - layer.zmin) / (layer.zmax - layer.zmin));
      const place = `row ${items[row] + 1}, column ${items[column] + 1}: ${+value.toPrecision(4)}`;
      cell.title = [...plainLines(layer.customdata?.[row][column]), place].join("\n");
    }
  }
  return table;
}

function colourAt(scale, share) {
  const at = Math.min(1, Math.max(0, share));
  const above = Math.max(1, scale.findIndex(([stop]) => stop >= at));
  const [[low, from], [high, to]] = [scale[above - 1], scale[above]];
  return `color-mix(in srgb, ${from}, ${to} ${((100 * (at - low)) / (high - low)).toFixed(1)}%)`;
}

// Undoes the escapes of text that was written for Plotly.
function plainLines(markup) {
  const read = (line) => new DOMParser().parseFromString(line, "text/html").body.textContent;
  return markup?.split("<br>").map(read) ?? [];
}
