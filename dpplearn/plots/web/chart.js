// A Plotly figure in the theme's colours, updated in place.
const GRID = "rgba(131,140,153,0.2)";
const TALLEST_ROW = 44; // pixels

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

class Chart {
  // `click` gets the customdata of a clicked point.
  constructor(root, Plotly, click) {
    Object.assign(this, { root, Plotly, click, marks: {} });
    this.band = Object.assign(element("div", "dpp-band", root), { hidden: true });
    this.plot = element("div", "", root);
    root.setAttribute("role", "img");
    this.observer = new ResizeObserver(() => this.draw());
    this.observer.observe(root);
  }

  // `figure` is JSON, in which the colour `ink` stands for the theme's.
  show({ figure, ink, alt, clickable }) {
    Object.assign(this, { figure, ink, clickable });
    this.root.setAttribute("aria-label", alt);
    this.root.classList.toggle("clickable", clickable);
    return this.draw();
  }

  draw() {
    const width = this.root.clientWidth;
    if (!width || !this.figure) return;
    const colours = theme(this.root);
    const drawn = [width, colours.ink, this.figure].join();
    if (drawn === this.drawn) return this.drawing;
    this.drawn = drawn;
    const { data, layout } = JSON.parse(this.figure.replaceAll(this.ink, colours.ink));
    this.table?.remove();
    if ((this.plot.hidden = layout.meta === "table")) {
      this.table = this.root.appendChild(matrixTable({ data, layout }, width));
      return (this.drawing = Promise.resolve());
    }
    const first = !this.plot.data;
    Object.assign(layout, { width, template: template(colours) });
    const options = { displayModeBar: false, showTips: false };
    return (this.drawing = this.Plotly.react(this.plot, data, layout, options).then(() => {
      this.mark(this.marks);
      if (!first) return;
      this.plot.on("plotly_afterplot", () => this.mark(this.marks));
      this.plot.on("plotly_click", ({ points: [{ customdata }] }) => {
        if (!this.clickable || customdata == null) return;
        this.Plotly.Fx.unhover(this.plot);
        this.click(customdata);
      });
    }));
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
    this.Plotly.purge(this.plot);
    this.root.remove();
  }
}
