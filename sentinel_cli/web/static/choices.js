// How an answer is given: a row for each field, of which one has the keys. A sole class or number is sent at once.

import { controlsOf } from "./fields.js";
import { button, element } from "./show.js";

const listed = (said, fields) => (said === null ? fields.map(() => null) : [said].flat());

function heading(packet, field, prelabel, isAlone) {
  const said = prelabel !== null && element("strong", { class: "prelabel" }, element("bdi", {}, prelabel));
  if (!isAlone) return element("p", {}, element("b", {}, element("bdi", {}, field.title)), said && [" · the AI says ", said]);
  const question = packet.verdicts ? "Is the AI's answer right or wrong?" : "What is the right label?";
  return element("p", {}, said && [packet.verdicts ? "It is marked as " : "The AI says ", said, ". "], question);
}

// Returns the controls, their keys, and what puts the focus in place once they are shown.
export function choices(packet, task, answer, complain) {
  const [values, prelabels] = [listed(task.answer, packet.fields), listed(task.prelabel, packet.fields)];
  const isAlone = packet.fields.length === 1 && !packet.fields[0].separator;
  let active = 0;

  const moveTo = (place, scroll = true) => {
    active = Math.min(Math.max(place, 0), rows.length);
    rows.forEach((row, index) => row.node.classList.toggle("active", !isAlone && index === active));
    // On a phone, a search box that takes the focus would cover the item with a keyboard.
    const input = rows[active]?.input?.type === "search" && matchMedia("(hover: none)").matches ? null : rows[active]?.input;
    (input ?? document.querySelector("main")).focus({ preventScroll: true });
    input?.select();
    if (scroll) (rows[active]?.node ?? sender).scrollIntoView({ block: "nearest" });
  };
  const send = () => {
    const open = values.indexOf(null);
    if (open < 0) return answer(values.length > 1 ? [...values] : values[0]);
    complain(`Please give ${packet.fields.length > 1 ? packet.fields[open].name : "the label"} too.`);
    moveTo(open);
  };
  // Enter completes the active field, and after the last one sends them all.
  const goOn = () => (active < rows.length - 1 && values[active] !== null ? moveTo(active + 1) : send());

  const rows = packet.fields.map((own, place) => {
    const title = packet.fields.length > 1 ? own.name : own.separator ? "Every code that applies" : "Your answer";
    const field = { ...own, title, isAlone, id: place ? `answer-${place}` : "answer" };
    const give = (value, isFinal = true) => {
      values[place] = value;
      unsure?.setAttribute("aria-pressed", value === packet.cannot_tell);
      if (isAlone) return isFinal && send();
      if (isFinal || active !== place) moveTo(place + isFinal, isFinal);
    };
    const row = controlsOf(field, values[place], give, goOn);
    const cannotTell = () => (row.clear?.(), give(packet.cannot_tell));
    const pressed = { "aria-pressed": String(values[place] === packet.cannot_tell) };
    const unsure = packet.cannot_tell && !own.classes?.includes(packet.cannot_tell) ? button("F4", "Can't tell", cannotTell, pressed) : null;
    if (unsure) row.controls[0].append(unsure);
    const node = element("div", { class: "field" }, heading(packet, field, prelabels[place], isAlone), row.controls);
    return { ...row, node, keys: { ...row.keys, ...(unsure && { F4: cannotTell }) } };
  });
  const sender = element("div", { class: "row" }, button("Enter", "Answer", send, { class: "main" }));

  const forActive = [...new Set(rows.flatMap((row) => Object.keys(row.keys)))].map((key) => [key, () => rows[active]?.keys[key]?.()]);
  const moves = { Enter: goOn, ArrowUp: () => moveTo(active - 1), ArrowDown: () => moveTo(active + 1) };
  return {
    controls: [...rows.map((row) => row.node), !isAlone && sender],
    keys: { ...Object.fromEntries(forActive), ...(!isAlone && moves) },
    start: () => moveTo(0, false),
  };
}
