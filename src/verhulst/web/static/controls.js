// Keeps the controls showing the settings, and what the data offer.

import { all, made, one } from "./dom.js";
import { form, setup, view, work } from "./work.js";

export const nothingOffered = () => ({ lists: {}, facts: [], taken: {}, dials: [] });

const isSet = (value) => (Array.isArray(value) ? value.length > 0 : Boolean(value));

export function valueOf(control) {
  const { kind } = control.dataset;
  if (kind === "picks") return all("input:checked", control).map((each) => each.value);
  const field = one("input, select, textarea", control);
  return kind === "switch" ? field.checked : field.value;
}

function offer(control, names) {
  const key = JSON.stringify(names);
  if (control.offered === key) return;
  control.offered = key;
  const options = () => names.map((name) => made("option", { value: name }, name));
  const { kind } = control.dataset;
  if (kind === "choice") one("select", control).replaceChildren(...all("[data-own]", control), ...options());
  else if (kind === "picks") {
    const box = (name) => made("label", {}, made("input", { type: "checkbox", value: name }), ` ${name}`);
    one(".picked", control).replaceChildren(...names.map(box));
  } else one("datalist", control).replaceChildren(...options());
}

function display(control, value) {
  const { kind } = control.dataset;
  const field = one("input, select, textarea", control);
  if (kind === "picks") for (const box of all("input", control)) box.checked = (value || []).includes(box.value);
  else if (kind === "switch") field.checked = value === true;
  // What is being typed stays, until it is entered.
  else if (field !== document.activeElement || kind === "choice" || control.shown !== value) field.value = value ?? "";
  if (kind === "slider") one("output", control).value = field.value;
  control.shown = value;
}

function showDials(holder, dials) {
  const key = JSON.stringify(dials.map(({ name, min, max, help }) => [name, min, max, help]));
  if (holder.offered !== key) {
    holder.offered = key;
    holder.replaceChildren(
      ...dials.map(({ name, min, max, step, help }) => {
        const slider = made("input", { type: "range", id: `dial-${view().form}-${name}`, name, min, max, step });
        const label = made("label", { htmlFor: slider.id }, name);
        return made("div", { className: "control slider" }, label, made("output"), slider, made("small", {}, help));
      }),
    );
  }
  for (const { name, value } of dials) {
    const slider = all("input", holder).find((each) => each.name === name);
    // A slider in the hand is ahead of the answer.
    if (slider !== document.activeElement) slider.value = value;
    slider.previousSibling.value = slider === document.activeElement ? slider.value : value;
  }
}

function showTabs(offers) {
  const select = (tab, isOn) => {
    tab.ariaSelected = isOn;
    tab.tabIndex = isOn ? 0 : -1;
  };
  for (const tab of all("#parts [role=tab]")) select(tab, tab.dataset.part === view().part);
  for (const tab of all("#views [role=tab]")) {
    const { part, when } = setup.views[tab.dataset.view];
    const isOn = tab.dataset.view === work.view;
    tab.hidden = !isOn && (part !== view().part || (when !== "" && !offers.facts.includes(when)));
    select(tab, isOn);
  }
}

export function showControls(offers) {
  const { settings, files } = form();
  const wantsAll = one("#every-option").checked || offers.facts.includes("trouble");
  showTabs(offers);
  one("main").dataset.form = view().form;
  one("main").classList.toggle("empty", view().form === "data" && !files.length);
  for (const part of all("main [data-form]")) {
    part.hidden = part.dataset.form !== view().form || (part.dataset.of ?? work.view) !== work.view;
    if (part.hidden) continue;
    for (const control of all("[data-kind]", part)) {
      const { name, when, offers: list } = control.dataset;
      const isCalledFor = !when || offers.facts.includes(when) || (!part.dataset.of && (wantsAll || isSet(settings[name])));
      control.hidden = !view().controls.includes(name) || !isCalledFor;
      if (list) offer(control, offers.lists[list] ?? []);
      display(control, offers.taken[name] ?? settings[name]);
    }
    for (const panel of all(".panel", part)) {
      const shown = all("[data-kind]:not([hidden])", panel).map((each) => each.dataset.name);
      const count = shown.filter((name) => isSet(settings[name]) && settings[name] !== setup.firsts[view().form][name]).length;
      panel.hidden = !shown.length;
      one(".count", panel).textContent = count ? `${count} set` : "";
    }
    for (const holder of all(".dials", part)) showDials(holder, offers.dials);
  }
}

export function reveal(name) {
  const found = all(`[data-name="${name}"]`).find((each) => !each.closest("[data-form][hidden]"));
  if (!found) return;
  found.hidden = false;
  const panel = found.closest("details");
  if (panel) Object.assign(panel, { hidden: false, open: true });
  (one("input, select, textarea, button", found) ?? found).focus();
  found.scrollIntoView({ block: "center" });
}
