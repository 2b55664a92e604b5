// Any change of the work is followed by one question to the server, whose answer is shown.

import { nothingOffered, reveal, showControls, valueOf } from "./controls.js";
import { all, arrows, debounced, made, on, one } from "./dom.js";
import { forgetUnlisted, showFiles, takeFiles } from "./files.js";
import { connect, send } from "./line.js";
import { arrangeTable, resetTable } from "./table.js";
import { form, fresh, restoreFiles, save, setup, view, work } from "./work.js";

// Work that ends sooner than this needs no progress bar.
const PATIENCE_MILLISECONDS = 500;
// Of the window's height, what the tabs, the answer and its first warning take.
const ABOVE_FIGURE_PIXELS = 330;
const TICK_MILLISECONDS = 250;

const [result, status] = [one("#result"), one("#status")];
const offered = {};
const offers = () => (offered[view().form] ??= nothingOffered());
// The questions that await an answer: for the view, and for a download.
const waiting = { view: null, download: null };
let count = 0;
let isBehind = false;
let lastWidth = 0;

// In steps, so that not every pixel of a resize redraws the figure.
const width = () => Math.floor(result.clientWidth / 20) * 20;

function ask(download = null) {
  const { settings, files } = form();
  const number = ++count;
  waiting[download ? "download" : "view"] = { number, since: Date.now(), what: "Working", share: null };
  lastWidth = width();
  const room = { width: lastWidth, height: innerHeight - ABOVE_FIGURE_PIXELS };
  send({ kind: "ask", number, view: work.view, settings, files, download, ...room });
  showStatus();
}

function showStatus() {
  const job = waiting.download ?? waiting.view;
  const waited = job ? Date.now() - job.since : 0;
  result.ariaBusy = Boolean(waiting.view);
  status.hidden = waited < PATIENCE_MILLISECONDS;
  result.classList.toggle("stale", Boolean(waiting.view) && !status.hidden);
  if (!job) return;
  one("span", status).textContent = `${job.what}…`;
  if (job.share === null) one("progress", status).removeAttribute("value");
  else one("progress", status).value = job.share;
}

function show() {
  forgetUnlisted();
  save();
  showControls(offers());
  showFiles();
}

function changed() {
  isBehind = false;
  show();
  ask();
}

function set(changes) {
  const { settings } = form();
  // The later of a named model and a typed one stands.
  if (changes.model) settings.equation = "";
  if (changes.equation && view().form !== "map") settings.model = "";
  if (view().form === "map" && ("model" in changes || "equation" in changes)) settings.set = "";
  if (changes.group?.length) settings.layout_of_figure = "";
  if (changes.layout_of_figure) settings.group = [];
  Object.assign(settings, changes);
  if ("leave_out" in changes) settings.clock = Object.fromEntries(setup.clock.map((name) => [name, settings[name] || ""]));
  for (const name in changes) delete offers().taken[name];
}

// While a slider is dragged, each answer is shown, and the next question waits for it.
function dragged(changes) {
  set(changes);
  save();
  if (waiting.view && Date.now() - waiting.view.since < 4 * PATIENCE_MILLISECONDS) isBehind = true;
  else changed();
}

function go(name) {
  work.view = name;
  work.lastViews[view().part] = name;
  result.replaceChildren();
  changed();
}

function showResult(html) {
  const { activeElement } = document;
  const [hadFocus, key] = [result.contains(activeElement), activeElement.dataset.key];
  const scrolled = one(".series .table")?.scrollTop;
  result.innerHTML = html;
  arrangeTable();
  one(".series .table")?.scrollTo({ top: scrolled });
  if (hadFocus) (all("[data-key]", result).find((each) => each.dataset.key === key) ?? result).focus({ preventScroll: true });
}

function takeUses({ uses, replaces }) {
  form().files.forEach((file, k) => (file.use = uses[k]));
  if (replaces) {
    // Settings that spoke of the last file would only fail on this one.
    form().settings = fresh(view().form).settings;
    form().files = form().files.filter(({ name, use }) => use !== "unused" || !name.startsWith("example:"));
    if (view().form === "data") work.view = "answer";
    resetTable();
  }
  if (!form().files.some(({ name }) => name === one("#example").value)) one("#example").value = "";
  changed();
}

function deliver({ download, file, problem }) {
  if (problem) return one(".downloads")?.insertAdjacentHTML("afterend", problem);
  const bytes = Uint8Array.from(atob(file), (letter) => letter.charCodeAt(0));
  const link = made("a", { href: URL.createObjectURL(new Blob([bytes])), download });
  link.click();
  setTimeout(URL.revokeObjectURL, 60_000, link.href);
}

function onReply(reply) {
  const slot = Object.keys(waiting).find((each) => waiting[each]?.number === reply.number);
  if (!slot) return;
  if (reply.progress) return Object.assign(waiting[slot], { what: reply.progress, share: reply.share });
  waiting[slot] = null;
  if (slot === "download") deliver(reply);
  else if (reply.uses) takeUses(reply);
  else if (reply.set) {
    set(reply.set);
    changed();
  } else {
    offered[view().form] = reply.offers ?? { ...nothingOffered(), facts: ["trouble"] };
    showResult(reply.html ?? reply.problem + wayOut());
    if (isBehind) changed();
    else show();
  }
  showStatus();
}

// A point is named by its time, and a series by its labels, so a change of options can leave a name behind.
const PUT_BACK = `<p><button data-set='{"leave_out": ""}'>Put back all that is left out</button></p>`;
const wayOut = () => (form().settings.leave_out ? PUT_BACK : "");

function toggle(mark) {
  const marks = (form().settings.leave_out ?? "").split("\n").filter(Boolean);
  const kept = marks.filter((each) => each !== mark);
  // A series that goes whole takes its points with it.
  const others = kept.filter((each) => !each.startsWith(`${mark}@`));
  set({ ...offers().pins, leave_out: (kept.length < marks.length ? kept : [...others, mark]).join("\n") });
}

function open(name) {
  set({ opened: name });
  go("series");
  one("[data-view=series]").focus();
}

on("change", "[data-kind]:not(.slider)", (control) => {
  set({ [control.dataset.name]: valueOf(control) });
  if (control.dataset.name === "click") save();
  else changed();
});
on("input", "[data-kind=slider]", (control) => {
  one("output", control).value = valueOf(control);
  dragged({ [control.dataset.name]: valueOf(control) });
});
on("input", ".dials input", (slider) => {
  slider.previousSibling.value = slider.value;
  const pairs = all("input", slider.closest(".dials")).map((each) => `${each.name}=${each.previousSibling.value}`);
  dragged({ set: pairs.join(", ") });
});
on("change", "#every-option", show);

on("click", "[data-set]", (button) => {
  const changes = JSON.parse(button.dataset.set);
  const news = Object.keys(changes).filter((name) => changes[name] !== (form().settings[name] ?? ""));
  // Advice about what is set already is advice to change it.
  if (!news.length) return reveal(Object.keys(changes)[0]);
  set(changes);
  changed();
});
on("click", "[data-add]", (button) => {
  const [[name, value]] = Object.entries(JSON.parse(button.dataset.add));
  const before = form().settings[name] ?? "";
  if (before.includes(value)) return reveal(name);
  set({ [name]: before ? [before, value].join(name === "leave_out" ? "\n" : "; ") : value });
  changed();
});
on("click", "[data-reveal]", (button) => reveal(button.dataset.reveal));
on("click", "[data-go], [data-view]", ({ dataset }) => go(dataset.go ?? dataset.view));
on("click", "[data-part]", ({ dataset: { part } }) => {
  const first = all("[data-view]").find((tab) => setup.views[tab.dataset.view].part === part);
  go(work.lastViews[part] ?? first.dataset.view);
});
on("click", "[data-toggle]", ({ dataset }) => {
  toggle(dataset.toggle);
  if (dataset.then) go(dataset.then);
  else changed();
});
on("click", "[data-cell]", ({ dataset: { cell } }) => {
  if (form().settings.click !== "leave") return open(cell);
  toggle(cell);
  changed();
});
on("click", "[data-open]", ({ dataset }) => open(dataset.open));
on("click", "[data-download]", ({ dataset }) => ask(dataset.download));
on("click", "[data-again]", changed);
on("click", "[data-reset]", () => {
  work.forms[view().form] = fresh(view().form);
  for (const field of all("#example, .paste textarea")) field.value = "";
  resetTable();
  go(view().form === "data" ? "answer" : work.view);
});
on("click", "#stop", () => {
  send({ kind: "stop" });
  if (waiting.view) showResult(`<p class="welcome">Stopped. Change a setting, or <button data-again>Try again</button></p>`);
  waiting.view = waiting.download = null;
  showStatus();
  one("[data-again]")?.focus();
});
arrows("[role=tab]", "[role=tablist]", (tab) => tab.click());
arrows(".frame button", ".frame");
addEventListener("resize", debounced(() => width() !== lastWidth && ask(), 300));
setInterval(showStatus, TICK_MILLISECONDS);

takeFiles(changed);
await restoreFiles();
one("main").hidden = false;
show();
connect({
  onOpen: changed,
  onReply,
  onLost() {
    waiting.download = null;
    waiting.view = { since: 0, what: "The server does not answer. Your work is kept; trying again", share: null };
  },
});
