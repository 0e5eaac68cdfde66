"use strict";

// Draws the figures that the macros of parts.html put on a page. See charts.py.

const LETTER_WIDTH = 7;
const LINE_HEIGHT = 18;
const MOST_ROWS_WRAPPED = 60;
const NARROW_WIDTH = 480;
const drawn = new Map();

function drawChart(element, figure) {
  const own = structuredClone(figure);
  Plotly.purge(element);
  element.replaceChildren(...legendOf(own, () => plot(element)));
  drawn.set(element, { figure: own });
  plot(element);
  widths.observe(element);
}

function plot(element) {
  const chart = drawn.get(element);
  const { data, layout } = structuredClone(chart.figure);
  // The stylesheet's least height is that of a plot which states none.
  element.style.minHeight = "";
  layout.height ??= parseFloat(getComputedStyle(element).minHeight);
  element.style.minHeight = "0";
  // An update keeps the zoom, but also the margins that another width needed.
  const draw = chart.width === element.clientWidth ? Plotly.react : Plotly.newPlot;
  layout.width = chart.width = element.clientWidth;
  layout.showlegend = false;
  layout.uirevision = "keeps the zoom";
  // On a touch screen a drag has to scroll the page.
  if (matchMedia("(pointer: coarse)").matches) layout.dragmode = false;
  if (layout.meta?.periods) spanPeriods(data, layout);
  wrapRowNames(data, layout);
  if (layout.width < NARROW_WIDTH) raiseColourBars(data, layout);
  draw(element, data, layout, { displayModeBar: false });
}

function colourOf(trace, index, { colorway }) {
  const stated = trace.marker?.pattern?.fgcolor ?? trace.marker?.color ?? trace.fillcolor;
  return stated ?? trace.line?.color ?? colorway[index % colorway.length];
}

// Plotly's own legend lies on the plot. This one is text above it, which wraps like any other.
function legendOf({ data, layout }, redraw) {
  const isListed = (trace) => trace.showlegend !== false && trace.type !== "heatmap";
  const listed = data.filter(isListed);
  if (!(layout.showlegend ?? listed.length > 1)) return [];
  const legend = Object.assign(document.createElement("div"), { className: "legend" });
  for (const trace of listed) {
    const item = legend.appendChild(document.createElement("button"));
    const [key, name] = ["span", "span"].map((tag) => item.appendChild(document.createElement(tag)));
    key.className = `key ${keyOf(trace)}`;
    key.style.color = colourOf(trace, data.indexOf(trace), layout);
    name.className = "legendtext";
    const escaped = trace.legendgrouptitle?.text ?? trace.name;
    name.textContent = new DOMParser().parseFromString(escaped, "text/html").body.textContent;
    item.type = "button";
    item.disabled = layout.legend?.itemclick === false;
    item.setAttribute("aria-pressed", trace.visible !== "legendonly");
    item.addEventListener("click", () => {
      const isShown = trace.visible === "legendonly";
      const isAlike = (other) => trace.legendgroup && other.legendgroup === trace.legendgroup;
      for (const each of [trace, ...data.filter(isAlike)]) each.visible = isShown || "legendonly";
      item.setAttribute("aria-pressed", isShown);
      redraw();
    });
  }
  return [legend];
}

function keyOf(trace) {
  if (trace.marker?.pattern) return "hatched";
  if (trace.type === "bar" || trace.fill || trace.stackgroup) return "area";
  if (trace.mode?.includes("lines")) return `line ${trace.line?.dash ?? "solid"}`;
  return { square: "area", x: "cross" }[trace.marker?.symbol] ?? "point";
}

// Period n lies between n and n + 1 on the axis, and each trace has one value for it.
function spanPeriods(data, layout) {
  const { periods } = layout.meta;
  if (data.some((trace) => trace.type === "heatmap")) {
    const middles = periods.map((name, n) => [`${n}.5`, name]);
    Object.assign(layout.xaxis, { hoverformat: ".1f", labelalias: Object.fromEntries(middles) });
    return;
  }
  const tooltips = tooltipsOf(data, layout);
  for (const trace of data) {
    trace.hoverinfo = "skip";
    if (trace.line?.shape === "hv") Object.assign(trace, closedSteps(trace.y));
  }
  data.push(tooltips);
  Object.assign(layout, { hovermode: "x", hoverdistance: -1 });
}

// Plotly ends a step at the next point, which the last period lacks, and so does one before a gap.
function closedSteps(values) {
  const points = values.flatMap((value, n) => {
    const isLast = value !== null && (values[n + 1] ?? null) === null;
    return isLast ? [[n, value], [n + 1, value]] : [[n, value]];
  });
  return { x: points.map(([x]) => x), y: points.map(([, y]) => y) };
}

// Plotly tells of the nearest point. Only from its middle is that the period under the pointer.
function tooltipsOf(data, layout) {
  const digits = { minimumFractionDigits: 2, maximumFractionDigits: 2, signDisplay: "negative" };
  const { format } = new Intl.NumberFormat("en", digits);
  const shown = (n) => data.filter((trace) => trace.visible !== "legendonly" && trace.y[n] !== null);
  const lineOf = (trace, n) => {
    const key = `<span style="color:${colourOf(trace, data.indexOf(trace), layout)}">■</span>`;
    return `${key} ${trace.name}: ${format(trace.y[n])}`;
  };
  const { periods } = layout.meta;
  return {
    mode: "none",
    x0: 0.5,
    y: periods.map((_, n) => shown(n).at(-1)?.y[n] ?? 0),
    text: periods.map((name, n) => [name, ...shown(n).map((trace) => lineOf(trace, n))].join("<br>")),
    hoverinfo: "text",
    hoverlabel: { bgcolor: "white", align: "left", font: { color: layout.font.color } },
  };
}

// Long names of rows would leave the plot no room.
function wrapRowNames(data, layout) {
  const rows = data.filter((trace) => trace.orientation === "h" || trace.type === "heatmap");
  const names = [...new Set(rows.flatMap((trace) => trace.y))];
  if (names.length > MOST_ROWS_WRAPPED || names.some((name) => typeof name !== "string")) return;
  const most = Math.max(10, Math.floor((0.36 * layout.width) / LETTER_WIDTH));
  // An entity is one letter. A line ends after a word if it can.
  const letter = "(?:&#?\\w+;|[^&])";
  const line = new RegExp(`${letter}{1,${most}}(?:$|\\s|(?<=[-_/]))|${letter}{1,${most}}`, "gu");
  const wrapped = names.map((name) => name.match(line) ?? [name]);
  const lineCount = Math.max(...wrapped.map((lines) => lines.length));
  if (lineCount <= 1) return;
  const ticktext = wrapped.map((lines) => lines.join("<br>"));
  Object.assign(layout.yaxis, { tickmode: "array", tickvals: names, ticktext });
  layout.height = Math.max(layout.height, 80 + names.length * (lineCount * LINE_HEIGHT + 6));
}

// Beside the plot, a scale of colours would take a third of a phone's width.
function raiseColourBars(data, layout) {
  for (const { colorbar } of data.filter((trace) => trace.colorbar && trace.showscale !== false)) {
    Object.assign(colorbar, { orientation: "h", title: { ...colorbar.title, side: "top" } });
    layout.height += 80;
  }
}

function fitCharts() {
  for (const [element, { width }] of drawn) {
    if (element.clientWidth && element.clientWidth !== width) plot(element);
  }
}
const widths = new ResizeObserver(() => requestAnimationFrame(fitCharts));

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

// Paper has a width of its own, which the stylesheet gives to the class `printing`. The stylesheet
// unfolds sections too, but only in browsers from 2025 on.
const unfolded = [];
addEventListener("beforeprint", () => {
  unfolded.push(...document.querySelectorAll("details:not([open])"));
  for (const section of unfolded) section.open = true;
  document.body.classList.add("printing");
  fitCharts();
});
addEventListener("afterprint", () => {
  for (const section of unfolded.splice(0)) section.open = false;
  document.body.classList.remove("printing");
  fitCharts();
});
