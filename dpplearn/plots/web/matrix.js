// A heat map whose cells hold their numbers, as a table. Unlike Plotly's, its type grows with the
// room that it is given, and it takes no time to draw.
function matrixTable({ data, layout }, width) {
  const size = data[0].x.length;
  const name = (at) => layout.xaxis.labelalias?.[at + 1] ?? at + 1;
  const high = (layout.height - layout.margin.t - layout.margin.b) / size;
  const wide = Math.min((width - layout.margin.l) / size, 1.4 * high);
  const table = element("table", "dpp-matrix");
  table.style.cssText = `--wide: ${wide}px; --high: ${high}px; --side: ${layout.margin.l}px`;
  element("caption", "", table, layout.title.text);
  const head = element("tr", "", table);
  for (let column = -1; column < size; column++) element("th", "", head, column < 0 ? "" : name(column));
  const layers = data.map((trace) => {
    const bytes = Uint8Array.from(atob(trace.z.bdata), (character) => character.charCodeAt(0));
    return { ...trace, z: new Float32Array(bytes.buffer) };
  });
  const [box] = layout.shapes;
  for (let row = 0; row < size; row++) {
    const line = element("tr", "", table);
    element("th", "", line, name(row));
    for (let column = 0; column < size; column++) {
      const layer = layers.find(({ z }) => !Number.isNaN(z[row * size + column]));
      const value = layer.z[row * size + column];
      const isBoxed = box && box.x0 === column + 0.5 && box.y0 === row + 0.5;
      const cell = element("td", isBoxed ? "boxed" : "", line, layer.text[row][column]);
      cell.style.background = colourAt(layer.colorscale, (value - layer.zmin) / (layer.zmax - layer.zmin));
      const place = `row ${name(row)}, column ${name(column)}: ${+value.toPrecision(4)}`;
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
