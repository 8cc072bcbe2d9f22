// Search, sorting, folding, zooming, values under the pointer, and CSV. The report reads whole without any of it.
// The text of a study is only ever read from the page and set as text, so it never becomes markup or code.
"use strict";

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function tools(...buttons) {
  const made = buttons.map(([text, title, onclick]) => element("button", {type: "button", title, onclick}, text));
  return element("span", {className: "tools"}, ...made);
}

function onActivate(target, action) {
  target.tabIndex = 0;
  target.addEventListener("click", action);
  target.addEventListener("keydown", event => {
    if (event.key === "Enter" || event.key === " ") {
      event.preventDefault();
      action();
    }
  });
}

function saveCsv(title, rows) {
  const quoted = value => {
    const text = String(value ?? "");
    // An apostrophe keeps a spreadsheet from running text as a formula.
    const safe = /^\s*[=+\-@]/.test(text) && Number.isNaN(Number(text)) ? "'" + text : text;
    return /[",;\n]/.test(safe) ? '"' + safe.replaceAll('"', '""') + '"' : safe;
  };
  const lines = rows.map(row => row.map(quoted).join(",") + "\r\n");
  const href = URL.createObjectURL(new Blob(["\ufeff", ...lines], {type: "text/csv"}));
  const name = title.replace(/[^\p{L}\p{N}]+/gu, "-").replace(/^-|-$/g, "").slice(0, 80) || "table";
  element("a", {href, download: name + ".csv"}).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

function titleOf(node, caption) {
  return (node.closest("section")?.id ?? "") + " " + caption.textContent;
}

function sortKey(cell) {
  const text = (cell.dataset.sort ?? cell.dataset.value ?? cell.textContent).trim();
  if (text === "" || text === "–") return null;
  const number = text === "∞" ? Infinity : /^[≤\s]*(-?\d[\d.]*(e[-+]?\d+)?)(\s|$)/.exec(text)?.[1];
  return number === undefined ? text : Number(number);
}

function sortBy(table, heading) {
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of heading.parentNode.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const rank = key => key === null ? 2 : typeof key === "number" ? 0 : 1;
  const compare = (a, b) => typeof a === "number" ? (a > b) - (a < b) : a.localeCompare(b, undefined, {numeric: true});
  const rows = [...table.tBodies[0].rows].map(row => [sortKey(row.cells[heading.cellIndex]), row]);
  rows.sort(([a], [b]) => rank(a) - rank(b) || (a === null ? 0 : sign * compare(a, b)));
  table.tBodies[0].append(...rows.map(([, row]) => row));
}

function addTableTools(table) {
  const caption = table.caption ?? table.createCaption(), title = titleOf(table, caption);
  const text = cell => cell.dataset.value ?? (cell.textContent === "–" ? "" : cell.textContent.trim());
  const rows = () => [...table.rows].map(row => [...row.cells].map(text));
  caption.append(tools(["CSV", "Save this table", () => saveCsv(title, rows())]));
  if (table.tBodies[0].rows.length > 1)
    for (const heading of table.tHead.rows[0].cells) onActivate(heading, () => sortBy(table, heading));
}

const tip = document.body.appendChild(element("div", {className: "tip", hidden: true}));

// The points of the curves are the rows of the figure's data, in the same order.
function showNearestPoint(figure, svg, event) {
  const [headings, ...rows] = JSON.parse(figure.dataset.rows);
  const pointer = new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
  const points = [...svg.querySelectorAll(".curve")].flatMap(curve => [...curve.points]);
  const distances = points.map(point => Math.hypot(point.x - pointer.x, (point.y - pointer.y) / 4));
  const row = rows[distances.indexOf(Math.min(...distances))] ?? [];
  const short = x => typeof x !== "number" ? x : x && Math.abs(x) < 1e-3 ? x.toExponential(3) : Number(x.toPrecision(5));
  tip.textContent = row.flatMap((value, k) => value === null ? [] : [headings[k] + ": " + short(value)]).join("\n");
  tip.hidden = !row.length;
  tip.style.left = Math.max(0, Math.min(event.clientX + 12, innerWidth - tip.offsetWidth - 20)) + "px";
  tip.style.top = event.clientY + 16 + "px";
}

function addFigureTools(figure) {
  const caption = figure.querySelector("figcaption"), svg = figure.querySelector("svg"), buttons = [];
  const title = titleOf(figure, caption);
  if (figure.dataset.rows) {
    buttons.push(["CSV", "Save the numbers of this chart", () => saveCsv(title, JSON.parse(figure.dataset.rows))]);
    if (svg.querySelector(".curve")) {
      svg.addEventListener("pointermove", event => showNearestPoint(figure, svg, event));
      svg.addEventListener("pointerleave", () => tip.hidden = true);
    }
  }
  if (svg.classList.contains("tree")) {
    const zoom = factor => () => {
      figure.style.setProperty("--width", Math.min(Math.max(svg.clientWidth * factor, 150), 8000) + "px");
      figure.classList.add("zoomed");
    };
    const reset = () => {
      figure.classList.remove("zoomed");
      for (const gate of svg.querySelectorAll(".gate")) fold(gate, false);
    };
    buttons.push(["+", "Zoom in", zoom(1.3)], ["−", "Zoom out", zoom(1 / 1.3)], ["Reset", "Show the whole tree", reset]);
    for (const gate of svg.querySelectorAll(".gate")) {
      gate.setAttribute("role", "button");
      fold(gate, false);
      onActivate(gate, () => fold(gate, !gate.parentNode.classList.contains("folded")));
    }
  }
  if (buttons.length) caption.append(tools(...buttons));
}

function fold(gate, isFolded) {
  gate.parentNode.classList.toggle("folded", isFolded);
  gate.setAttribute("aria-expanded", !isFolded);
}

function highlight(parts, words) {
  if (!CSS.highlights) return;
  const found = new Highlight();
  for (const part of words ? parts : []) {
    const texts = document.createTreeWalker(part, NodeFilter.SHOW_TEXT);
    while (found.size < 2000 && texts.nextNode()) {
      const node = texts.currentNode, start = node.data.toLowerCase().indexOf(words);
      if (start < 0 || start + words.length > node.length) continue;
      found.add(new StaticRange({startContainer: node, startOffset: start, endContainer: node, endOffset: start + words.length}));
    }
  }
  CSS.highlights.set("found", found);
}

// It hides the sections, the lines of the contents and the targets that do not hold the words.
function addSearch(contents) {
  const input = element("input", {type: "search", placeholder: "Search", ariaLabel: "Search the report"});
  const status = element("p", {className: "aside", role: "status"});
  const sections = [...document.querySelectorAll("main > section")];
  const parts = [...sections, ...document.querySelectorAll(".verdicts tbody tr")];
  const texts = parts.map(part => part.textContent.toLowerCase());
  const search = () => {
    const words = input.value.trim().toLowerCase(), matches = part => !part.classList.contains("unmatched");
    parts.forEach((part, k) => part.classList.toggle("unmatched", !texts[k].includes(words)));
    for (const link of contents.querySelectorAll("li li a"))
      link.parentNode.classList.toggle("unmatched", !matches(document.getElementById(link.hash.slice(1))));
    const count = `Sections with these words: ${sections.filter(matches).length} of ${sections.length}.`;
    status.textContent = words ? count + " The others are hidden." : "";
    highlight(parts.filter(matches), words);
  };
  input.addEventListener("input", search);
  // A link to something that is hidden ends the search.
  document.addEventListener("click", event => {
    const id = event.target.closest("a")?.getAttribute("href").slice(1);
    if (id && document.getElementById(id)?.closest(".unmatched")) {
      input.value = "";
      search();
    }
  });
  contents.querySelector("h2").after(element("div", {className: "search"}, input, status));
}

addSearch(document.getElementById("contents"));
document.querySelectorAll("table").forEach(addTableTools);
document.querySelectorAll("figure").forEach(addFigureTools);
