// The table of series sorts and filters here, and stays as it was put when a new answer comes.

import { all, arrows, on, one } from "./dom.js";

const state = { heading: null, sign: 1, words: "" };
const collator = new Intl.Collator(undefined, { numeric: true });

function compare(first, second) {
  if (!("number" in first.dataset)) return state.sign * collator.compare(first.textContent, second.textContent);
  const [a, b] = [first, second].map((cell) => parseFloat(cell.dataset.number));
  // What is missing comes last, whichever way the rest go.
  return Number.isNaN(a) || Number.isNaN(b) ? Number.isNaN(a) - Number.isNaN(b) : state.sign * (a - b);
}

export function arrangeTable() {
  const table = one(".series table");
  if (!table) return;
  const [headings, rows] = [all("th", table), all("tbody tr", table)];
  const column = headings.findIndex((each) => each.textContent === state.heading);
  headings.forEach((each, k) => (each.ariaSort = k !== column ? null : state.sign > 0 ? "ascending" : "descending"));
  if (column >= 0) table.tBodies[0].append(...rows.sort((a, b) => compare(a.cells[column], b.cells[column])));
  one("[data-filter]").value = state.words;
  const words = state.words.toLowerCase().split(/\s+/);
  for (const row of rows) {
    const text = all("td:not(.number)", row).map((cell) => cell.textContent.toLowerCase()).join(" ");
    row.hidden = !words.every((word) => text.includes(word));
  }
  const first = rows.find((row) => !row.hidden);
  for (const row of rows) for (const stop of all("input, button", row)) stop.tabIndex = row === first ? 0 : -1;
}

export function resetTable() {
  Object.assign(state, { heading: null, sign: 1, words: "" });
}

on("click", "[data-sorts]", ({ textContent }) => {
  Object.assign(state, { sign: state.heading === textContent ? -state.sign : 1, heading: textContent });
  arrangeTable();
});
on("input", "[data-filter]", ({ value }) => {
  state.words = value;
  arrangeTable();
});
arrows(".series td input", "tbody");
arrows(".series td button", "tbody");
