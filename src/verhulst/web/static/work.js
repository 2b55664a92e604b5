// The visitor's work. It lives in this browser tab, so that a reload or a restarted server loses nothing.

export const setup = JSON.parse(document.getElementById("setup").textContent);

const KEY = `verhulst ${setup.version}`;
// The files of a tab that was closed are deleted when the page is next opened after this long.
const KEPT_MILLISECONDS = 24 * 60 * 60 * 1000;

export const fresh = (form) => ({ settings: { ...setup.firsts[form] }, files: [] });

function restored() {
  const forms = Object.fromEntries(Object.keys(setup.firsts).map((form) => [form, fresh(form)]));
  const start = { tab: String(Math.random()), view: "answer", lastViews: {}, forms };
  try {
    const saved = JSON.parse(sessionStorage.getItem(KEY));
    return saved?.view in setup.views ? saved : start;
  } catch {
    return start;
  }
}

export const work = restored();
export const view = () => setup.views[work.view];
export const form = () => work.forms[view().form];

export function save() {
  try {
    sessionStorage.setItem(KEY, JSON.stringify(work));
  } catch {
    // A browser may refuse storage. The work then lasts until a reload.
  }
}

const finished = (request) =>
  new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });

async function opened() {
  const request = indexedDB.open("verhulst");
  request.onupgradeneeded = () => request.result.createObjectStore("files");
  return finished(request);
}

const database = opened().catch(() => null);

async function stored(action) {
  const files = (await database)?.transaction("files", "readwrite").objectStore("files");
  return files && finished(action(files)).catch(() => undefined);
}

// By name, each file as it is sent to the server.
export const contents = new Map();

export async function remember(packed) {
  contents.set(packed.name, packed);
  await stored((files) => files.put({ tab: work.tab, when: Date.now(), packed }, [work.tab, packed.name]));
}

export function forget(name) {
  contents.delete(name);
  stored((files) => files.delete([work.tab, name]));
}

export async function restoreFiles() {
  for (const { tab, when, packed } of (await stored((files) => files.getAll())) ?? []) {
    if (tab === work.tab) await remember(packed);
    else if (Date.now() - when > KEPT_MILLISECONDS) stored((files) => files.delete([tab, packed.name]));
  }
}
