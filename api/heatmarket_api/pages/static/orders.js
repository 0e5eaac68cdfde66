// Comforts for the form of an order: paste into the grid, and a preview as it is filled.
// The server reads every number. This only puts texts into cells.
"use strict";

const MS_BEFORE_PREVIEW = 500;
const IS_NUMBER = /^[-+(\u2212]?[\s€$£]*[.,]?\d/;
const IS_TIME = /\d:\d\d|^\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}/;
const HAS_OTHER_UNIT = /\b(kWh?|GWh?|GJ|Gcal|ct|cent)\b|øre/i;

function transposed(rows) {
  const width = Math.max(...rows.map((row) => row.length));
  return Array.from({ length: width }, (_, at) => rows.map((row) => row[at] ?? ""));
}

// A spreadsheet's cells as columns with their headings, and apart from them any times of day.
function pastedTable(text) {
  const lines = text.replace(/(\r?\n)+$/, "").split(/\r?\n/);
  const rows = lines.map((line) => line.split("\t").map((cell) => cell.trim()));
  const isAcross = rows[0].length > Math.max(rows.length, 2);
  const whole = isAcross ? rows : transposed(rows);
  const hasHeadings = whole[0].length > 1 && whole.some(([first]) => first && !IS_NUMBER.test(first));
  const all = whole.map((cells) => ({
    heading: hasHeadings ? cells[0] : "",
    cells: cells.slice(hasHeadings ? 1 : 0),
  }));
  if (all.length > 1) all[0].cells = withColons(all[0].cells);
  return {
    columns: all.filter(({ cells }) => !cells.every((cell) => IS_TIME.test(cell))),
    times: all.find(({ cells }) => cells.every(clockOf))?.cells ?? [],
  };
}

// Times such as 07.00 or 07-08 look like figures, but follow each other by one period.
function withColons(cells) {
  const found = cells.map((cell) => cell.match(/^(\d?\d)(?:\.(00|15|30|45)(?:\.00)?(?: ?[-–].*)?| ?[-–] ?\d?\d)$/));
  if (cells.length < 3 || !found.every(Boolean)) return cells;
  const minutes = found.map(([, hour, minute]) => hour * 60 + Number(minute ?? 0));
  const steps = minutes.slice(1).map((each, at) => each - minutes[at]);
  // The clocks may change once.
  const isClock = [15, 30, 60].includes(steps[0]) && steps.filter((step) => step !== steps[0]).length <= (cells.length > 20 ? 1 : 0);
  return isClock ? found.map(([, hour, minute]) => `${hour}:${minute ?? "00"}`) : cells;
}

function isEnergy(heading) {
  return /MWh/i.test(heading) && !/(\/|per |pr\.? )\s*MWh/i.test(heading);
}

function hoursOf(starts) {
  return starts.filter((start) => clockOf(start).endsWith(":00"));
}

function clockOf(text) {
  return text.match(/\d?\d:\d\d/)?.[0].padStart(5, "0");
}

// Without a first column that only numbers the periods, and in the sequence of the grid's headings.
function arranged(columns, headings) {
  const [{ heading, cells }, ...others] = columns;
  const counts = cells.length > 2 && cells.every((cell, at) => Number(cell) === Number(cells[0]) + at);
  const isWholeDay = cells.length >= 23 && ["0", "1"].includes(cells[0]);
  const isSpare = isWholeDay || columns.length > headings.length || /hour|period|time/i.test(heading);
  const kept = others.length && counts && isSpare ? others : columns;
  const inMw = (texts) => texts.map((text) => /\bMW\b/.test(text));
  const [pasted, wanted] = [inMw(kept.map((column) => column.heading)), inMw(headings)];
  const isSwapped = kept.length === 2 && pasted[0] !== pasted[1] && pasted[0] === wanted[1] && pasted[1] === wanted[0];
  return isSwapped ? [kept[1], kept[0]] : kept;
}

// Why the columns do not fit these headings and these periods' starts, if they do not.
function misfit(columns, times, headings, starts) {
  const count = columns[0].cells.length;
  if (columns.length > headings.length) {
    return `there are ${columns.length} columns, and room for ${headings.length} from here. Copy fewer, or paste further left.`;
  }
  const hours = hoursOf(starts).length;
  if ([23, 25].includes(hours) && clockOf(starts[0]) === "00:00" && [24, 24 * starts.length / hours].includes(count)) {
    const remedy = hours === 23 ? "Leave out the hour that is skipped" : "Give the repeated hour twice";
    return `the clocks change, so this day has ${hours} hours, not 24. ${remedy}.`;
  }
  if (count > starts.length) return `there are ${count} values, and ${starts.length} periods from ${starts[0]} on.`;
  const odd = columns.find(({ heading }) => HAS_OTHER_UNIT.test(heading));
  if (odd) return `“${odd.heading}” is in another unit. Convert it, or upload the file, which does that.`;
  const energy = hours < starts.length && columns.find(({ heading }) => isEnergy(heading));
  if (energy) return `“${energy.heading}” is energy, and these periods are shorter than an hour. Convert it to MW.`;
  const astray = columns.findIndex(({ heading }, at) => (/\bMW\b/.test(heading) && headings[at].includes("/MWh")) || (heading.includes("/MWh") && /\bMW\b/.test(headings[at])));
  if (astray >= 0) return `“${columns[astray].heading}” would go under “${headings[astray]}”. Paste it in its own column.`;
  const at = times.findIndex((time, row) => !/[AP]M/i.test(time) && clockOf(time) !== clockOf(starts[row]));
  return at < 0 ? "" : `the value for ${times[at]} would go to ${starts[at]}. Paste at its own time, with a value for each period.`;
}

// Where periods are shorter than an hour, a day of hourly values holds for each period of its hour.
function spread(columns, times, starts) {
  const hours = hoursOf(starts);
  const isHourly = hours.length >= 23 && hours.length < starts.length && columns[0].cells.length === hours.length;
  if (!isHourly || times.some((time, at) => clockOf(time) !== clockOf(hours[at]))) return null;
  const each = starts.length / hours.length;
  return columns.map(({ heading, cells }) => ({
    heading: isEnergy(heading) ? "MW" : heading,
    cells: starts.map((_, at) => cells[Math.floor(at / each)]),
  }));
}

// Puts a table into the grid from this box on. Returns whether it did, and what to tell the reader.
function fill(grid, box, table) {
  const [allDay, ...periods] = grid.querySelectorAll("tbody tr");
  const boxes = (row) => [...row.querySelectorAll("input")];
  const left = boxes(box.closest("tr")).indexOf(box);
  const rows = periods.slice(Math.max(periods.indexOf(box.closest("tr")), 0));
  const starts = rows.map((row) => row.querySelector("th").textContent);
  const headings = [...grid.querySelectorAll("thead th")].slice(1 + left).map((cell) => cell.textContent);
  if (!table.columns.length) return [false, "it holds only times."];
  const given = arranged(table.columns, headings);
  const hourly = clockOf(starts[0]) === "00:00" && spread(given, table.times, starts);
  const columns = hourly || given;
  const fault = misfit(columns, hourly ? [] : table.times, headings, starts);
  if (fault) return [false, fault];
  const count = columns[0].cells.length;
  if (count === 1 && allDay.contains(box)) {
    columns.forEach(({ cells }, at) => { boxes(allDay)[left + at].value = cells[0]; });
    return [true, "Pasted for all day."];
  }
  columns.forEach(({ cells }, at) => {
    cells.forEach((text, row) => { boxes(rows[row])[left + at].value = text; });
    if (periods.every((row) => boxes(row)[left + at].value)) boxes(allDay)[left + at].value = "";
  });
  const where = `under ${headings.slice(0, columns.length).map((heading) => `“${heading}”`).join(" and ")}`;
  if (hourly) return [true, `Pasted ${given[0].cells.length} hours ${where}. Each value holds for all periods of its hour.`];
  const rest = count < rows.length ? ` From ${starts[count]} on, nothing is changed.` : "";
  return [true, `Pasted ${count} periods, from ${starts[0]} to the one at ${starts[count - 1]}, ${where}.${rest}`];
}

function setUpGrid(grid, changed) {
  const rows = [...grid.querySelectorAll("tbody tr")];
  const column = (at) => rows.map((row) => row.querySelectorAll("input")[at]);
  const columns = [...rows[0].querySelectorAll("input")].map((_, at) => column(at));
  const told = Object.assign(document.createElement("p"), { className: "pasted hint" });
  told.setAttribute("role", "status");
  grid.before(told);

  grid.addEventListener("paste", (event) => {
    const text = event.clipboardData.getData("text/plain");
    if (!/[\t\n]/.test(text.trim())) return;
    event.preventDefault();
    const [isDone, words] = fill(grid, event.target, pastedTable(text));
    told.textContent = isDone ? words : `Nothing was pasted: ${words}`;
    told.className = `pasted hint notice ${isDone ? "done" : "refused"}`;
    told.scrollIntoView({ block: "nearest" });
    changed();
  });

  grid.addEventListener("keydown", (event) => {
    const step = { Enter: 1, ArrowDown: 1, ArrowUp: -1 }[event.key];
    const own = columns.find((boxes) => boxes.includes(event.target));
    if (!step || !own) return;
    event.preventDefault();
    own[own.indexOf(event.target) + step]?.select();
    own[own.indexOf(event.target) + step]?.focus();
  });

  const foot = grid.querySelector("table").createTFoot().insertRow();
  foot.insertCell();
  for (const boxes of columns) {
    const button = Object.assign(document.createElement("button"), { type: "button", className: "quiet", textContent: "Empty" });
    button.setAttribute("aria-label", `Empty the periods: ${boxes[0].getAttribute("aria-label").replace(", all day", "")}`);
    button.addEventListener("click", () => { boxes.slice(1).forEach((box) => { box.value = ""; }); changed(); });
    foot.insertCell().append(button);
  }
  return columns;
}

function setUpEditor(form) {
  const anyPrice = form.elements.any_price;
  let timer;
  let latest;
  let hasTyped = false;
  const columns = [...form.querySelectorAll(".periods")].flatMap((grid) => setUpGrid(grid, changed));

  // An empty cell shows the value that it will take.
  function showDefaults() {
    for (const [allDay, ...cells] of columns) {
      const isAny = allDay.name === "price" && Boolean(anyPrice?.checked);
      const text = allDay.value.trim();
      allDay.placeholder = isAny ? "any" : "";
      for (const box of cells) box.placeholder = isAny ? "any" : /[\s;]/.test(text) ? "" : text;
      for (const box of [allDay, ...cells]) box.disabled = isAny;
    }
    if (anyPrice) anyPrice.closest(".field").style.display = form.elements.side.value === "sell" && !anyPrice.checked ? "none" : "";
  }

  async function showPreview() {
    const body = new URLSearchParams(new FormData(form));
    latest = body;
    const reply = await fetch(form.dataset.preview, { method: "POST", body, headers: { Accept: "text/html", "X-Waiting": "1" } }).catch(() => null);
    const page = reply?.ok && new DOMParser().parseFromString(await reply.text(), "text/html");
    if (latest !== body) return;
    const fresh = page && page.getElementById("preview");
    // An old picture must not pass for what is typed now.
    document.getElementById("preview").replaceChildren(...(fresh ? fresh.childNodes : ["There is no preview just now."]));
  }

  function changed() {
    hasTyped = true;
    showDefaults();
    clearTimeout(timer);
    timer = setTimeout(showPreview, MS_BEFORE_PREVIEW);
  }

  form.addEventListener("input", changed);
  // Enter would press the first button, which sends nothing but loads the page anew.
  form.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && event.target.matches("input")) event.preventDefault();
  });
  // What was typed goes along to a day that is picked afterwards.
  document.querySelector("form.days")?.addEventListener("submit", (event) => {
    if (!hasTyped) return;
    event.preventDefault();
    const day = Object.assign(document.createElement("input"), { type: "hidden", name: "to", value: event.target.elements.day.value });
    form.append(day);
    form.submit();
    day.remove();
  });
  // Back fills the form again, but not its preview.
  window.addEventListener("pageshow", () => {
    if (performance.getEntriesByType("navigation")[0]?.type === "back_forward") setTimeout(changed);
  });
  form.querySelector("[data-shows-preview]").remove();
  showDefaults();
}

document.querySelectorAll("form.editor").forEach(setUpEditor);
