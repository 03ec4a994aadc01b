// Putting things on the screen. Strings become text nodes; only `html` takes markup, which the server has made.

const screen = document.getElementById("screen");
let shortcuts = {};
let currency = "";

export function element(tag, attributes = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) made[name] = value;
    else if (value !== false) made.setAttribute(name, value);
  }
  made.append(...children.flat(Infinity).filter((child) => child !== null && child !== false && child !== undefined));
  return made;
}

export function html(markup, attributes) {
  return Object.assign(element("div", attributes), { innerHTML: markup });
}

export function button(key, text, action, attributes = {}) {
  const hint = key && element("kbd", { "aria-hidden": "true" }, key);
  return element("button", { type: "button", onclick: action, ...attributes }, hint || null, element("bdi", {}, text));
}

export const row = (...children) => element("div", { class: "row" }, ...children);

export function useCurrency(code) {
  currency = code;
}

export const money = (amount) => (currency ? `${amount}\u00a0${currency}` : amount);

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

// The second half of a double click would land on whatever has taken the first one's place, unseen.
const DOUBLE_CLICK = { milliseconds: 500, pixels: 24 };
let lastClick = null;
function ignoreSecondClick(event) {
  const target = event.target.closest("button");
  if (!event.detail || !target) return; // a key, and no pointer
  const { timeStamp: time, clientX: x, clientY: y } = event;
  const isSoon = lastClick && (event.detail > 1 || time - lastClick.time < DOUBLE_CLICK.milliseconds);
  if (isSoon && Math.hypot(x - lastClick.x, y - lastClick.y) < DOUBLE_CLICK.pixels) {
    event.preventDefault();
    event.stopPropagation();
  } else {
    lastClick = { time, x, y };
    if (!target.closest("form")) screen.focus({ preventScroll: true }); // or Space would press it again
  }
}
document.addEventListener("click", ignoreSecondClick, { capture: true });

// A page at a time, less what the answers cover.
function scrollPage(direction) {
  const covered = document.querySelector(".answering:not(.tall)")?.offsetHeight ?? 0;
  window.scrollBy(0, direction * 0.85 * (innerHeight - covered));
}

// The key in a digit's place counts as that digit, although a French keyboard has it under Shift.
function actionOf(event) {
  const digit = /^Digit(\d)$/.exec(event.code)?.[1];
  return shortcuts[event.key] ?? (digit && !event.shiftKey ? shortcuts[digit] : undefined);
}

let pressedOn = null;
document.addEventListener("keydown", (event) => {
  const { target, key } = event;
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  // A key that is held acts only where it went down, and never sends anything.
  if (!event.repeat) pressedOn = target;
  else if (target !== pressedOn || (key === "Enter" && !target.matches("textarea"))) return event.preventDefault();
  if (target.matches("textarea, select") && !/^(F\d|Escape)$/.test(key)) return;
  if (key === " " && (target === screen || (target.matches(".answering input") && !target.value))) {
    event.preventDefault();
    return scrollPage(event.shiftKey ? -1 : 1);
  }
  const inBox = target.matches("input") && !/^Arrow(Up|Down)$/.test(key);
  const typing = inBox && (target.value !== "" || key.length === 1);
  const ownKey = target.matches("audio") || (key === "Enter" && target.matches("button, a, input, summary"));
  const action = actionOf(event);
  if (!action || ownKey || (typing && !/^F\d/.test(key))) return;
  event.preventDefault();
  if (!event.repeat) action();
});
