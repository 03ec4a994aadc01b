// The controls of one field. Nothing is chosen beforehand, so agreeing with the AI takes just what correcting it does.
// Each gives its `controls`, its `keys`, and the `input` that takes the focus, if it has one.

import { button, element } from "./show.js";

const MOST_WITH_KEYS = 9;
export const NO_CODES = "none";

const group = (field, buttons) => element("div", { class: "row choices", role: "group", "aria-label": field.title }, buttons);

function press(buttons, isOn) {
  buttons.forEach((one, index) => one.setAttribute("aria-pressed", isOn(index)));
}

function box(field, label, attributes, submit) {
  const input = element("input", { id: field.id, autocomplete: "off", dir: "auto", ...attributes });
  const onsubmit = (event) => {
    event.preventDefault();
    submit(input.value);
  };
  const send = element("button", { class: field.isAlone && "main" }, field.isAlone ? "Answer" : "OK");
  return { input, form: element("form", { class: "row", onsubmit }, element("label", { for: field.id }, label), input, send) };
}

function number(field, given, give) {
  const { input, form } = box(field, `Enter ${field.allowed}`, { value: given ?? "", size: 10 }, give);
  input.oninput = () => give(input.value || null, false);
  return { controls: [form], keys: {}, input };
}

// Among many, typing narrows the buttons, and Enter takes the best match.
function search(field, buttons, pick, onEmpty) {
  let first = -1;
  const { input, form } = box(field, "Search", { type: "search" }, (typed) => {
    const found = first;
    if (found < 0 && typed) return;
    input.value = "";
    input.oninput();
    if (found < 0) onEmpty();
    else pick(found);
  });
  input.oninput = () => {
    const typed = input.value.trim().toLowerCase();
    const names = field.classes.map((name) => name.toLowerCase());
    const tests = [(name) => name === typed, (name) => name.startsWith(typed), (name) => name.includes(typed)];
    first = typed ? (tests.map((test) => names.findIndex(test)).find((index) => index >= 0) ?? -1) : -1;
    names.forEach((name, index) => {
      buttons[index].hidden = !name.includes(typed);
      buttons[index].classList.toggle("first", index === first);
    });
  };
  return { controls: [form, group(field, buttons)], keys: {}, input };
}

// A rating's key is its own digit, and a class's is its place.
function keyOf(field, index) {
  const key = field.is_rating ? field.classes[index] : String(index + 1);
  return field.is_rating ? /^\d$/.test(key) && key : field.classes.length <= MOST_WITH_KEYS && key;
}

function withKeys(field, buttons, pick, onEmpty) {
  if (!field.is_rating && field.classes.length > MOST_WITH_KEYS) return search(field, buttons, pick, onEmpty);
  const keys = field.classes.map((_, index) => [keyOf(field, index), () => pick(index)]);
  return { controls: [group(field, buttons)], keys: Object.fromEntries(keys) };
}

function oneOf(field, given, give) {
  const pick = (index) => {
    press(buttons, (other) => other === index);
    give(field.classes[index]);
  };
  const buttons = field.classes.map((name, index) => button(!field.is_rating && keyOf(field, index), name, () => pick(index)));
  press(buttons, (index) => field.classes[index] === given);
  return { ...withKeys(field, buttons, pick, () => {}), clear: () => press(buttons, () => false) };
}

function setOf(field, given, give, done) {
  const chosen = new Set(given?.split(`${field.separator} `));
  const draw = () => press(buttons, (index) => chosen.has(field.classes[index] ?? NO_CODES));
  const pick = (index) => {
    const name = field.classes[index] ?? NO_CODES;
    const wasOn = chosen.delete(name);
    if (name === NO_CODES) chosen.clear();
    else chosen.delete(NO_CODES);
    if (!wasOn) chosen.add(name);
    draw();
    give([...field.classes, NO_CODES].filter((one) => chosen.has(one)).join(`${field.separator} `) || null, false);
  };
  const buttons = field.classes.map((name, index) => button(keyOf(field, index), name, () => pick(index)));
  buttons.push(button(field.classes.length <= MOST_WITH_KEYS && "0", NO_CODES, () => pick(-1)));
  draw();
  const own = withKeys(field, buttons, pick, done);
  return { ...own, keys: { ...own.keys, 0: () => pick(-1) }, clear: () => (chosen.clear(), draw()) };
}

// `give(text, isFinal)` takes the field's value. `done` says that a set is complete.
export function controlsOf(field, given, give, done) {
  if (field.separator) return setOf(field, given, give, done);
  const isOnTheScale = given === null || !field.is_rating || field.classes?.includes(given) || given === "?";
  return field.classes && isOnTheScale ? oneOf(field, given, give) : number(field, given, give);
}
