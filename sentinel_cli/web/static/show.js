// Putting things on the screen. Strings become text nodes, so nothing in an item is ever read as markup.

const screen = document.getElementById("screen");
let shortcuts = {};

export function element(tag, attributes = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) made[name] = value;
    else if (value !== false) made.setAttribute(name, value);
  }
  made.append(...children.flat(Infinity).filter((child) => child !== null && child !== false && child !== undefined));
  return made;
}

export function button(key, text, action, attributes = {}) {
  const hint = key && element("kbd", { "aria-hidden": "true" }, key);
  return element("button", { type: "button", onclick: action, ...attributes }, hint || null, element("bdi", {}, text));
}

// `keys` maps a key's name to what it does on this screen.
export function show(keys, ...children) {
  shortcuts = keys;
  screen.replaceChildren(element("div", {}, ...children));
  screen.focus({ preventScroll: true });
  window.scrollTo(0, 0);
}

export function message(heading, text) {
  show({}, element("h2", {}, heading), element("p", { class: "prose" }, text));
}

document.addEventListener("keydown", (event) => {
  const inBox = event.target.matches("input") && !/^Arrow(Up|Down)$/.test(event.key);
  const typing = inBox && (event.target.value !== "" || event.key.length === 1);
  const ownKey = event.target.matches("audio") || (event.key === "Enter" && event.target.matches("button, a, input"));
  const action = shortcuts[event.key];
  if (!action || ownKey || event.ctrlKey || event.metaKey || event.altKey || (typing && !/^F\d/.test(event.key))) return;
  event.preventDefault();
  if (!event.repeat) action();
});
