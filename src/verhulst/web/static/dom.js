export const all = (selector, within = document) => [...within.querySelectorAll(selector)];
export const one = (selector, within = document) => within.querySelector(selector);

export function made(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

export function on(kind, selector, action) {
  document.addEventListener(kind, (event) => {
    const target = event.target.closest?.(selector);
    if (target) action(target, event);
  });
}

// The arrow keys move among a group that takes one stop of the Tab key.
export function arrows(selector, group, arrive = () => {}) {
  on("keydown", selector, (target, event) => {
    const members = all(selector, target.closest(group)).filter((each) => each.offsetParent);
    const step = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 }[event.key];
    if (!step) return;
    event.preventDefault();
    const next = members.at((members.indexOf(target) + step) % members.length);
    next.focus();
    arrive(next);
  });
}

export function debounced(action, milliseconds) {
  let timer;
  return (...given) => {
    clearTimeout(timer);
    timer = setTimeout(action, milliseconds, ...given);
  };
}
