"use strict";
(() => {
  const PAPER_WIDTH_PX = 700;  // as in page.css
  const charts = [...document.querySelectorAll(".chart")];
  const config = { displayModeBar: false, displaylogo: false };

  if (!window.Plotly) {
    const said = "To draw its charts, this page needs the plotly file that was written beside it. " +
      "ed-engine report writes a page that needs no other file.";
    charts.forEach((chart) => Object.assign(chart, { textContent: said, className: "note", style: "" }));
    window.chartsDrawn = Promise.resolve();
    return;
  }

  document.querySelectorAll(".legend a").forEach((key) => key.addEventListener("click", (event) => {
    event.preventDefault();
    const visible = key.getAttribute("aria-pressed") === "false";
    key.setAttribute("aria-pressed", visible);
    Plotly.restyle(key.closest("figure").querySelector(".chart"), { visible }, Number(key.dataset.trace));
  }));

  // Plotly cannot measure the paper, so each chart is told its width.
  const resize = (widthOf) => charts.forEach((chart) => {
    const width = widthOf(chart);
    if (chart.layout && width && width !== chart.layout.width) Plotly.relayout(chart, { width });
  });
  let isPrinting = false;
  const fitScreen = () => isPrinting || resize((chart) => chart.clientWidth);
  addEventListener("resize", fitScreen);
  addEventListener("beforeprint", () => { isPrinting = true; resize(() => PAPER_WIDTH_PX); });
  addEventListener("afterprint", () => { isPrinting = false; fitScreen(); });

  window.chartsDrawn = Promise.all(charts.map((chart) => {
    const { data, layout } = JSON.parse(chart.nextElementSibling.textContent);
    for (const trace of data) {
      for (const key of ["x", "customdata"]) if (typeof trace[key] === "number") trace[key] = data[trace[key]][key];
    }
    return Plotly.newPlot(chart, data, { ...layout, width: chart.clientWidth, height: chart.clientHeight }, config);
  }));
})();
