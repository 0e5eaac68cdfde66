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
  return {
    columns: all.filter(({ cells }) => !cells.every((cell) => IS_TIME.test(cell))),
    times: all.find(({ cells }) => cells.every(clockOf))?.cells ?? [],
  };
}

function clockOf(text) {
  return text.match(/\d?\d:\d\d/)?.[0].padStart(5, "0");
}

// Without a first column that only numbers the periods, and in the sequence of the grid's headings.
function arranged(columns, headings) {
  const [{ heading, cells }, ...others] = columns;
  const counts = cells.length > 2 && cells.every((cell, at) => Number(cell) === Number(cells[0]) + at);
  const isSpare = columns.length > headings.length || /hour|period|time/i.test(heading);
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
  if (count > starts.length) return `there are ${count} values, and ${starts.length} periods from ${starts[0]} on.`;
  const odd = columns.find(({ heading }) => HAS_OTHER_UNIT.test(heading));
  if (odd) return `“${odd.heading}” is in another unit. Convert it, or upload the file, which does that.`;
  const at = times.findIndex((time, row) => !/[AP]M/i.test(time) && clockOf(time) !== clockOf(starts[row]));
  return at < 0 ? "" : `the value for ${times[at]} would go to ${starts[at]}. Paste at its own time, with a value for each period.`;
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
  const columns = arranged(table.columns, headings);
  const fault = misfit(columns, table.times, headings, starts);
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
  const rest = count < rows.length ? ` The ${rows.length - count} after that are as they were.` : "";
  return [true, `Pasted ${count} periods, from ${starts[0]} to the one at ${starts[count - 1]}.${rest}`];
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
    showDefaults();
    clearTimeout(timer);
    timer = setTimeout(showPreview, MS_BEFORE_PREVIEW);
  }

  form.addEventListener("input", changed);
  // Enter would press the first button, which sends nothing but loads the page anew.
  form.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && event.target.matches("input")) event.preventDefault();
  });
  form.querySelector("[data-shows-preview]").remove();
  showDefaults();
}

document.querySelectorAll("form.editor").forEach(setUpEditor);
