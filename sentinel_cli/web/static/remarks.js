// What someone can say of a task besides its label: a flag, and a note for the lead.
import { call } from "./net.js";
import { button, element } from "./show.js";

export function flagOf(task, where) {
  const toggle = async () => {
    node.setAttribute("aria-pressed", (task.flagged = !task.flagged));
    await call("flag", { ...where, flagged: task.flagged });
  };
  const node = button("F4", "Flag", toggle, { class: "quiet", "aria-pressed": String(task.flagged), "aria-label": "Flag this item" });
  return { node, toggle };
}

// A note is saved when its box is left, and before its task is.
export function noteOf(task, where) {
  const save = async () => {
    if (box.value === task.note) return;
    task.note = box.value;
    await call("note", { ...where, text: task.note });
  };
  const close = () => document.querySelector("main").focus({ preventScroll: true });
  const onkeydown = (event) => {
    if (event.key !== "Escape") return;
    event.preventDefault();
    event.stopPropagation();
    close();
  };
  const box = element("textarea", { id: "note", rows: 2, maxlength: 2000, dir: "auto", onblur: save, onkeydown }, task.note);
  const label = element("label", { for: "note" }, "A note for the lead. It changes nothing in your pay. Escape leaves the box.");
  const node = element("div", { class: "note", hidden: !task.note && "" }, label, box);
  const open = () => {
    node.hidden = false;
    box.focus();
  };
  return { node, open, save, opener: button("F3", "Note", open, { class: "quiet" }) };
}
