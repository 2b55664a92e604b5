// What Shiny's own controls do not cover: files sent by content, sliders, clicks on a figure, its width.
"use strict";

const mostBytes = Number(document.querySelector("main").dataset.mostBytes);
const isNarrow = () => matchMedia("(max-width: 760px)").matches;
const connected = Shiny.initializedPromise;

function debounced(action, milliseconds) {
  let timer;
  return (...given) => {
    clearTimeout(timer);
    timer = setTimeout(action, milliseconds, ...given);
  };
}

function setField(field, value) {
  if (field.selectize) return field.selectize.clear();
  field[field.type === "checkbox" ? "checked" : "value"] = value;
  $(field).trigger("change").trigger("blur");
}

function packed(blob, name) {
  if (blob.size > mostBytes) return { name, size: blob.size };
  return new Promise((resolve) => {
    const reader = new FileReader();
    reader.onload = () => resolve({ name, content: reader.result.split(",").slice(1).pop() ?? "" });
    reader.onerror = () => resolve({ name });
    reader.readAsDataURL(blob);
  });
}

let lastSender = null;

async function send(control, value) {
  await connected;
  const slot = control.dataset.sends;
  for (const other of document.querySelectorAll(`[data-sends=${slot}]`)) {
    if (other !== control) other.value = "";
  }
  const isEdit = control === lastSender && control.matches("textarea");
  if (slot === "source" && !isEdit) {
    // Settings that spoke of the last file would only fail on this one.
    for (const field of document.querySelectorAll(".of-file input, #left_out, #to, #reach")) setField(field, "");
    if (isNarrow() && !control.matches("textarea")) document.querySelector(".results").scrollIntoView();
  }
  if (slot === "source") lastSender = control;
  Shiny.setInputValue(slot, value);
}

async function sendFile(control) {
  const file = control.files[0];
  if (file) send(control, await packed(file, file.name));
  else if (control.dataset.sends === "layout") Shiny.setInputValue("layout", null);
}

$(document).on("change", "input[data-sends]", (event) => sendFile(event.target));
$(document).on("change", "select[data-sends]", ({ target }) => target.value && send(target, target.value));
$(document).on(
  "input",
  "textarea[data-sends]",
  debounced(async ({ target }) => {
    if (target.value.trim()) send(target, await packed(new Blob([target.value]), "pasted.txt"));
  }, 400),
);

// A dropped file goes to the chooser it fell on, or else to the first one in sight.
for (const kind of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(kind, (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dropping", kind === "dragover");
    const choosers = [...document.querySelectorAll("input[type=file]")].filter((each) => each.offsetParent);
    const chooser = choosers.find((each) => each.closest("label").contains(event.target)) ?? choosers[0];
    if (kind === "drop" && chooser) {
      chooser.files = event.dataTransfer.files;
      sendFile(chooser);
    }
  });
}

for (const slider of document.querySelectorAll("[data-dial]")) {
  const tell = debounced(() => Shiny.setInputValue(slider.dataset.dial, Number(slider.value)), 150);
  slider.addEventListener("input", () => {
    slider.closest("label").querySelector("b").textContent = slider.value;
    tell();
  });
}

$(document).on("click", "[data-series]", ({ target }) => {
  setField(document.getElementById("series"), target.dataset.series);
  const tab = document.querySelector("#view [data-value=fit]");
  tab.click();
  tab.focus();
});

let openSeries = null;
$(document).on("change", "#series", ({ target }) => {
  if (!target.value || target.value === openSeries) return;
  openSeries = target.value;
  setField(document.getElementById("left_out"), "");
});

let chosenModel = "auto";
$(document).on("change", "#model", ({ target }) => {
  if (target.value !== chosenModel) setField(document.getElementById("equation"), "");
  chosenModel = target.value;
});

// In steps, so that not every pixel of a resize redraws the figure.
function tellWidth() {
  const width = document.querySelector("main").clientWidth - (isNarrow() ? 0 : 340);
  Shiny.setInputValue("figure_width", Math.round(width / 100) * 100);
}
connected.then(tellWidth);
addEventListener("resize", debounced(tellWidth, 300));
