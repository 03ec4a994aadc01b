// How an answer is given. Nothing is chosen beforehand, so agreeing with the AI takes just what correcting it does.

import { button, element } from "./show.js";

const MOST_WITH_KEYS = 9;

function box(label, attributes, submit) {
  const input = element("input", { id: "answer", autocomplete: "off", dir: "auto", ...attributes });
  const onsubmit = (event) => {
    event.preventDefault();
    submit(input.value);
  };
  const send = element("button", { class: "main" }, "Answer");
  return { input, form: element("form", { class: "row", onsubmit }, element("label", { for: "answer" }, label), input, send) };
}

// Returns the controls, their keys, and the box that should have the focus, if there is one.
export function choices(packet, given, answer) {
  const own = labels(packet, given, answer);
  if (!packet.cannot_tell) return own;
  const unsure = () => answer(packet.cannot_tell);
  const key = own.input ? "F4" : "0";
  own.controls[0].append(button(key, "Can't tell", unsure, { "aria-pressed": String(given === packet.cannot_tell) }));
  return { ...own, keys: { ...own.keys, [key]: unsure } };
}

function labels(packet, given, answer) {
  if (!packet.classes) {
    const { input, form } = box(`Enter ${packet.allowed}`, { value: given ?? "", size: 10 }, answer);
    return { controls: [form], keys: {}, input };
  }
  const keyed = packet.classes.length <= MOST_WITH_KEYS;
  const buttons = packet.classes.map((name, index) =>
    button(keyed && String(index + 1), name, () => answer(name), { "aria-pressed": String(name === given) }),
  );
  const list = element("div", { class: "row choices", role: "group", "aria-label": "Your answer" }, buttons);
  if (keyed) {
    return { controls: [list], keys: Object.fromEntries(packet.classes.map((name, index) => [index + 1, () => answer(name)])) };
  }
  let first = -1;
  const { input, form } = box("Type the class", {}, () => first >= 0 && answer(packet.classes[first]));
  input.oninput = () => {
    const typed = input.value.trim().toLowerCase();
    const names = packet.classes.map((name) => name.toLowerCase());
    const tests = [(name) => name === typed, (name) => name.startsWith(typed), (name) => name.includes(typed)];
    first = typed ? (tests.map((test) => names.findIndex(test)).find((index) => index >= 0) ?? -1) : -1;
    buttons.forEach((one, index) => {
      one.hidden = !names[index].includes(typed);
      one.classList.toggle("first", index === first);
    });
  };
  return { controls: [form, list], keys: {}, input };
}
