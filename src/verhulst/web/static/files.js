// Files come by drop, chooser, paste or example. The server says what each is for, and the list can overrule it.

import { all, debounced, made, on, one } from "./dom.js";
import { send } from "./line.js";
import { contents, forget, form, remember, setup, view, work } from "./work.js";

const UNUSED = "unused";
const PASTE_MILLISECONDS = 500;

function packed(blob, name) {
  if (blob.size > setup.mostBytes) return { name, size: blob.size };
  return new Promise((resolve) => {
    const reader = new FileReader();
    reader.onload = () => resolve({ name, content: reader.result.split(",").slice(1).pop() ?? "" });
    reader.onerror = () => resolve({ name });
    reader.readAsDataURL(blob);
  });
}

export function forgetUnlisted() {
  const listed = Object.values(work.forms).flatMap(({ files }) => files.map(({ name }) => name));
  for (const name of [...contents.keys()].filter((each) => !listed.includes(each))) {
    forget(name);
    send({ kind: "forget", name });
  }
}

const isTooLarge = (name) => contents.has(name) && !("content" in contents.get(name));

// A file of the same name is a new version of it, and keeps its use and the settings.
function list(own, name) {
  own.files = own.files.filter((each) => each.use !== UNUSED && (each.use || !isTooLarge(each.name)));
  if (!own.files.some((each) => each.name === name)) own.files.push({ name, use: "" });
}

export function showFiles() {
  const holder = one(`[data-form=${view().form}] .files`);
  const key = JSON.stringify(form().files);
  if (!holder || holder.listed === key) return;
  holder.listed = key;
  const uses = [...setup.uses[view().form], [UNUSED, "Not used"]];
  const focused = all("select", holder).indexOf(document.activeElement);
  holder.replaceChildren(
    ...form().files.map(({ name, use }) => {
      const options = uses.map(([value, text]) => made("option", { value }, text));
      const choice = made("select", { ariaLabel: `Use of ${name}` }, ...options);
      choice.value = use;
      const remove = made("button", { ariaLabel: `Remove ${name}` }, "×");
      return made("li", { className: use }, made("span", { title: name }, name), remove, choice);
    }),
  );
  all("select", holder)[focused]?.focus();
}

export function takeFiles(changed) {
  async function add(blobs, nameOf = (blob) => blob.name) {
    const own = form();
    const files = await Promise.all(blobs.map((blob) => packed(blob, nameOf(blob))));
    await Promise.all(files.map(remember));
    for (const file of files) {
      send({ kind: "file", ...file });
      list(own, file.name);
    }
    changed();
  }

  const placeOf = (element) => all("li", element.closest("ul")).indexOf(element.closest("li"));
  on("change", "input[type=file]", (chooser) => add([...chooser.files]).then(() => (chooser.value = "")));
  on("change", "#example", (choice) => {
    if (!choice.value) return;
    list(form(), choice.value);
    changed();
  });
  const pasted = (box) => box.value.trim() && add([new Blob([box.value])], () => `pasted-${view().form}.txt`);
  on("input", ".paste textarea", debounced(pasted, PASTE_MILLISECONDS));
  on("change", ".files select", (choice) => {
    Object.assign(form().files[placeOf(choice)], { use: choice.value, isGuessed: false });
    changed();
  });
  on("click", ".files button", (button) => {
    one("input[type=file]", button.closest("section")).focus();
    form().files.splice(placeOf(button), 1);
    one("#example").value = "";
    changed();
  });
  for (const kind of ["dragover", "dragleave", "drop"]) {
    document.addEventListener(kind, (event) => {
      if (!event.dataTransfer?.types.includes("Files")) return;
      event.preventDefault();
      const takesFiles = setup.uses[view().form].length > 0;
      document.body.classList.toggle("dropping", takesFiles && kind === "dragover");
      if (takesFiles && kind === "drop") add([...event.dataTransfer.files]);
    });
  }
}
