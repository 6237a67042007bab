// A formula that changes with the run. KaTeX would take as long over it as Plotly over a chart.
export default function ({ data, parentElement }) {
  const line = parentElement.querySelector(".dpp-formula") ?? element("div", "dpp-formula", parentElement);
  typeset((line.dataset.source = data.source), line);
}
