"use strict";

// Draws the supply and demand curves of the chosen zone and period. See auction_curves.py.

for (const holder of document.querySelectorAll("[data-curves]")) {
  const market = dataOf(holder);
  const [zoneChoice, periodChoice] = holder.querySelectorAll("select");
  const at = (series) => (Array.isArray(series) ? series[periodChoice.selectedIndex] : series);

  // A side's steps in merit order. Its fixed volume comes first, at the price `start`.
  const stepsOf = (side, sign, start) => {
    const steps = side.steps.map(([name, price, mw]) => ({ name, price: at(price), mw: at(mw) }));
    steps.sort((a, b) => sign * (a.price - b.price));
    const fixed = [["fixed volume", side.fixed], ...side.held];
    const first = fixed.map(([name, mw]) => ({ name, price: start, mw: at(mw) }));
    return [...first, ...steps].filter((step) => step.mw > 0);
  };

  // Bids at the cap would flatten all others, so they are drawn at the edge of the view.
  const viewOf = (prices, price) => {
    const inside = prices.filter((value) => value > market.floor && value < market.cap);
    if (price !== null) inside.push(price);
    const low = inside.reduce((a, b) => Math.min(a, b), 0);
    const high = inside.reduce((a, b) => Math.max(a, b), low + 1);
    const margin = 0.15 * (high - low);
    return [low - margin, high + margin];
  };

  const traceOf = (name, steps, end, [low, high], color) => {
    const trace = { name, x: [], y: [], text: [], mode: "lines", line: { color, width: 2.5 } };
    const add = (mw, price, text) => {
      trace.x.push(mw);
      trace.y.push(Math.min(high, Math.max(low, price)));
      trace.text.push(text);
    };
    let total = 0;
    for (const step of steps) {
      const named = `${step.price.toFixed(2)} ${market.currency}/MWh`;
      const price = Number.isFinite(step.price) ? named : "any price";
      const text = `${step.name}<br>${step.mw.toFixed(2)} MW at ${price}`;
      add(total, step.price, text);
      add((total += step.mw), step.price, text);
    }
    add(total, end, "end of the curve");
    return { ...trace, hoverinfo: "text" };
  };

  const noteAt = (y, yanchor, text, isNeeded) => {
    const place = { x: 0, y, xanchor: "left", yanchor, showarrow: false };
    return isNeeded ? [{ ...place, text, font: { size: 11 } }] : [];
  };

  const draw = () => {
    const zone = market.zones[zoneChoice.selectedIndex];
    const price = at(zone.price);
    const supply = stepsOf(zone.sell, 1, -Infinity);
    const demand = stepsOf(zone.buy, -1, Infinity);
    const view = viewOf([...supply, ...demand].map((step) => step.price), price);
    const [blue, red] = market.layout.colorway;
    const data = [
      traceOf("Supply", supply, Infinity, view, red),
      traceOf("Demand", demand, -Infinity, view, blue),
    ];
    if (price !== null) {
      data.push({
        name: `Price ${price.toFixed(2)}`,
        x: [0, 1.05 * Math.max(1, ...data.map((trace) => trace.x.at(-1)))],
        y: [price, price],
        mode: "lines",
        line: { color: market.layout.font.color, width: 1, dash: "dot" },
        hoverinfo: "name",
      });
    }
    const annotations = [
      ...noteAt(view[1], "bottom", "at any price, or the cap", demand[0]?.price > view[1]),
      ...noteAt(view[0], "top", "at any price, or the floor", supply[0]?.price < view[0]),
    ];
    drawChart(holder.querySelector(".chart"), { data, layout: { ...market.layout, annotations } });
    const off = zone.units.filter(([, on]) => !at(on)).map(([name]) => name);
    const words = off.length ? `Off in this period, and so not in the curve: ${off.join(", ")}.` : "";
    holder.querySelector("[data-units-off]").textContent = words;
  };

  zoneChoice.addEventListener("change", draw);
  periodChoice.addEventListener("change", draw);
  draw();
}
