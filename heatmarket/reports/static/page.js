"use strict";

// Draws the figures that the macros of parts.html put on a page.

function drawChart(element, figure) {
  const { data, layout } = structuredClone(figure);
  // The container holds the height, so that the chart may follow its width.
  element.style.height = layout.height ? `${layout.height}px` : "";
  delete layout.height;
  // On a touch screen a drag has to scroll the page.
  if (matchMedia("(pointer: coarse)").matches) layout.dragmode = false;
  Plotly.newPlot(element, data, layout, { displayModeBar: false, responsive: true });
  // A long legend adds to the height, or it would leave a phone no room for the plot.
  const legendHeight = element.querySelector(".legend .bg")?.getBoundingClientRect().height ?? 0;
  if (legendHeight > 60) {
    element.style.height = `${element.offsetHeight + legendHeight - 30}px`;
    Plotly.relayout(element, { autosize: true });
  }
}

function dataOf(holder) {
  return JSON.parse(holder.querySelector("script[type='application/json']").textContent);
}

for (const holder of document.querySelectorAll("[data-charts]")) {
  const figures = dataOf(holder);
  const choice = holder.querySelector("select");
  const draw = () => drawChart(holder.querySelector(".chart"), figures[choice?.selectedIndex ?? 0]);
  choice?.addEventListener("change", draw);
  draw();
}

// Paper has a width of its own, which the stylesheet gives to the class `printing`.
function fitCharts(isPrinting) {
  document.body.classList.toggle("printing", isPrinting);
  for (const chart of document.querySelectorAll(".js-plotly-plot")) {
    Plotly.relayout(chart, { autosize: true });
  }
}
addEventListener("beforeprint", () => fitCharts(true));
addEventListener("afterprint", () => fitCharts(false));
