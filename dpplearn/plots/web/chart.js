// A Plotly figure in the theme's colours, updated in place.
const GRID = "rgba(131,140,153,0.2)";
const TALLEST_ROW = 44; // pixels
const SHADES = 1000; // steps of a saved heat map's scale, enough to tell a faint sign from zero
const LEAST_RING = 12; // pixels across the ring round a cell, however small the cell

function template({ ink, paper, font }) {
  const axis = { gridcolor: GRID, zerolinecolor: GRID, linecolor: GRID, automargin: true };
  return {
    layout: {
      font: { color: ink, family: font, size: 15 },
      paper_bgcolor: "rgba(0,0,0,0)",
      plot_bgcolor: "rgba(0,0,0,0)",
      hoverlabel: { bgcolor: paper, bordercolor: "#838c99", font: { color: ink, size: 14 } },
      xaxis: axis,
      yaxis: axis,
    },
  };
}

// The extent of each series that has a name, along each axis that has a title.
function describeChart(title, { data, layout }) {
  const plain = (markup) => plainLines(markup).join(" ");
  const series = data.filter((trace) => trace.name && trace.showlegend !== false).map((trace) => {
    const extents = ["x", "y"].flatMap((axis) => {
      const values = Array.from(numbersOf(trace[axis])).filter(Number.isFinite).sort((a, b) => a - b);
      const name = layout[(trace[`${axis}axis`] ?? axis).replace(axis, `${axis}axis`)]?.title?.text;
      if (!values.length || !name) return [];
      const [low, high] = [values[0], values.at(-1)].map(inBrief);
      return `${axis} ${low === high ? low : `from ${low} to ${high}`}`;
    });
    return extents.length ? `${plain(trace.name)}: ${extents.join(", ")}` : "";
  });
  const axes = ["x", "y"].map((axis) => [axis, plain(layout[`${axis}axis`]?.title?.text)]);
  const named = axes.filter(([, name]) => name).map(([axis, name]) => `Axis ${axis}: ${name}`);
  return `${[title, ...named, ...series].filter(Boolean).join(". ")}.`.replaceAll("..", ".");
}

// Plotly draws a heat map as a bitmap. For a saved file, this paints its cells, a path for each shade.
function paintCells(context, image, { _fullLayout: layout }) {
  const [{ x, y, z, trace }] = image.parentNode.__data__;
  const sides = (axis, stops, gap) => {
    const pixels = Array.from(stops, (stop) => layout[axis.replace(/^./, "$&axis")].c2p(stop));
    return pixels.slice(1).map((end, k) => [Math.min(end, pixels[k]) + gap / 2, Math.abs(end - pixels[k]) - gap]);
  };
  const [columns, rows, shades] = [sides(trace.xaxis, x, trace.xgap ?? 0), sides(trace.yaxis, y, trace.ygap ?? 0), []];
  rows.forEach(([top, height], i) => columns.forEach(([left, width], j) => {
    const share = Math.min(1, Math.max(0, (z[i][j] - trace.zmin) / (trace.zmax - trace.zmin)));
    if (Number.isFinite(z[i][j])) (shades[Math.round(SHADES * share)] ??= []).push([left, top, width, height]);
  }));
  shades.forEach((cells, shade) => {
    image.style.color = colourAt(trace.colorscale, (trace.reversescale ? SHADES - shade : shade) / SHADES);
    context.fillStyle = getComputedStyle(image).color;
    context.beginPath();
    for (const cell of cells) context.rect(...cell);
    context.fill();
  });
}

class Chart {
  // `click` gets the customdata of a clicked point. Any figure but a table needs Plotly loaded.
  constructor(root, click) {
    Object.assign(this, { root, click, marks: {}, revision: 1 });
    this.band = Object.assign(element("div", "dpp-band", root), { hidden: true });
    this.plot = element("div", "", root);
    this.rings = element("div", "dpp-rings", root);
    linkPicture(root, (event) => this.entryAt(event), (entry) => this.point(entry));
    this.observer = new ResizeObserver(() => this.draw());
    this.observer.observe(root);
  }

  // `figure` is JSON, in which the colour `ink` stands for the theme's.
  show({ figure, ink, alt, clickable }) {
    if (figure !== this.figure) this.revision++;
    Object.assign(this, { figure, ink, alt, clickable });
    this.root.classList.toggle("clickable", clickable || figure.includes('"meta":{"commands"'));
    return this.draw();
  }

  draw() {
    const width = this.root.clientWidth;
    if (!width || !this.figure) return;
    const colours = theme(this.root);
    const room = this.root.closest(".dpp-panel, .dpp-picture").clientHeight || Infinity; // a phone's is low
    const drawn = [width, room, colours.ink, colours.font, this.alt, this.figure].join();
    if (drawn === this.drawn) return this.drawing;
    this.drawn = drawn;
    const { data, layout } = JSON.parse(this.figure.replaceAll(this.ink, colours.ink));
    if (layout.height > room) layout.height = room;
    this.table?.remove();
    const asTable = (this.plot.hidden = isTable(this.figure));
    this.matrix = asTable || layout.meta === "heat map" ? readMatrix({ data, layout }) : null;
    this.root.classList.toggle("dpp-square", Boolean(this.matrix));
    // A screen reader can walk through a table, but not through anything inside an image.
    this.root.setAttribute("role", asTable ? "group" : "img");
    const label = this.matrix ? describeMatrix(this.alt, this.matrix) : describeChart(this.alt, { data, layout });
    this.root.setAttribute("aria-label", label);
    if (asTable) {
      this.table = this.root.insertBefore(matrixTable(this.matrix, layout, width), this.rings);
      this.drawRings();
      return (this.drawing = Promise.resolve());
    }
    const first = !this.plot.data;
    // While the figure stays the same, so do the traces that a click on the legend has hidden.
    Object.assign(layout, { width, template: template(colours), uirevision: this.revision });
    const options = { displayModeBar: false, showTips: false };
    return (this.drawing = Plotly.react(this.plot, data, layout, options).then(() => {
      this.mark(this.marks);
      this.drawRings();
      for (const image of this.plot.querySelectorAll(".hm image")) image.repaint = (context) => paintCells(context, image, this.plot);
      if (!first) return;
      this.plot.on("plotly_afterplot", () => this.mark(this.marks));
      this.plot.on("plotly_click", ({ points }) => this.clickOn(points));
    }));
  }

  // A trace may name commands, and then its points' customdata holds their values.
  clickOn(points) {
    const point = points.find(({ data, customdata }) => customdata != null && (data.meta?.commands || this.clickable));
    if (!point) return;
    Plotly.Fx.unhover(this.plot);
    const detail = point.data.meta?.commands?.map((name, k) => [name, [point.customdata].flat()[k]]);
    if (detail) dispatchEvent(new CustomEvent("dpp-command", { detail }));
    else this.click(point.customdata);
  }

  // Where a matrix's cells lie on the screen: the corner of the first, and the size of each.
  grid() {
    if (!this.matrix) return null;
    const parts = this.plot.hidden ? this.table.querySelectorAll("td") : this.plot.querySelectorAll(".nsewdrag");
    if (!parts.length) return null;
    const [first, last] = [parts[0], parts[parts.length - 1]].map((part) => part.getBoundingClientRect());
    const { size } = this.matrix;
    return { left: first.left, top: first.top, wide: (last.right - first.left) / size, high: (last.bottom - first.top) / size };
  }

  entryAt({ clientX, clientY }) {
    const grid = this.grid();
    if (!grid) return null;
    const places = [(clientY - grid.top) / grid.high, (clientX - grid.left) / grid.wide];
    const entry = places.map((place) => this.matrix.items[Math.floor(place)]);
    return entry.includes(undefined) ? null : entry;
  }

  point(entry) {
    if (String(entry) === String(this.pointed)) return;
    this.pointed = entry;
    this.drawRings();
  }

  // Rings the entry that is pointed at and its mirror image, if the matrix holds both their rows.
  drawRings(entry = this.pointed) {
    this.rings.replaceChildren();
    const grid = entry && this.grid();
    const [i, j] = grid ? entry.map((item) => this.matrix.items.indexOf(item)) : [-1];
    if (i < 0 || j < 0) return;
    const origin = this.rings.getBoundingClientRect();
    const [width, height] = [grid.wide, grid.high].map((pixels) => Math.max(pixels, LEAST_RING));
    for (const [row, column] of i === j ? [[i, i]] : [[i, j], [j, i]]) {
      const left = grid.left - origin.left + (column + 0.5) * grid.wide - width / 2;
      const top = grid.top - origin.top + (row + 0.5) * grid.high - height / 2;
      element("div", "dpp-ring", this.rings).style.cssText = `left: ${left}px; top: ${top}px; width: ${width}px; height: ${height}px`;
    }
  }

  // Moves the lit band, and hides the traces past x = `shown_to`. Having Plotly redraw for these
  // would take longer than a step may.
  mark(marks) {
    const { band, shown_to: shownTo } = (this.marks = marks);
    const layout = this.plot._fullLayout;
    if (!layout?.xaxis?._length) return;
    this.band.hidden = !band;
    if (band) {
      const [name, ...ends] = band;
      const [axis, { l, t, w, h }] = [layout[`${name}axis`], layout._size];
      const [low, high] = ends.map((end) => axis._offset + axis.d2p(end)).sort((a, b) => a - b);
      const row = Math.min(high - low, TALLEST_ROW);
      const box = name === "x" ? [low, t, high - low, h] : [l, (low + high - row) / 2, w, row];
      const [left, top, width, height] = box.map((pixels) => `${pixels}px`);
      Object.assign(this.band.style, { left, top, width, height });
    }
    if (shownTo == null) return;
    for (const clip of this.plot.querySelectorAll(".plotclip rect")) {
      clip.setAttribute("width", layout.xaxis.d2p(shownTo));
    }
  }

  remove() {
    this.observer.disconnect();
    if (this.plot.data) Plotly.purge(this.plot);
    this.root.remove();
  }
}
