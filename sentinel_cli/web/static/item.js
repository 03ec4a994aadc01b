// One item's columns: text, Markdown, chats, images and audio.
import { call } from "./net.js";
import { element, html } from "./show.js";

let addresses = [];

function media(column, cell, fetchFile, task) {
  const made =
    column.medium === "image" ? element("img", { alt: column.heading }) : element("audio", { controls: "", "aria-label": column.heading });
  const failed = () => made.replaceWith(element("p", { class: "problem" }, "This file could not be shown."));
  made.onerror = failed;
  if (cell !== true) made.src = cell;
  else {
    fetchFile().then(async (blob) => {
      const isSvg = column.medium === "image" && /<svg[\s>]/.test(await blob.slice(0, 1000).text());
      if (isSvg) made.src = `data:image/svg+xml,${encodeURIComponent(await blob.text())}`;
      else addresses.push((made.src = URL.createObjectURL(blob)));
    }, (error) => {
      if (error.status !== 404) return failed();
      task.missing = true;
      made.replaceWith(element("p", { class: "problem" }, "This file is missing, so please skip the task. That costs you nothing."));
    });
  }
  return made;
}

// Both forms are on the page, and a class on the body says which one shows.
function text(cell, markup) {
  const raw = element("div", { class: markup ? "text raw" : "text", dir: "auto" }, cell);
  return [raw, markup && html(markup, { class: "rendered" })];
}

export const showsRaw = () => document.body.classList.contains("shows-raw");
export const toggleRaw = () => document.body.classList.toggle("shows-raw");

export function forgetFiles() {
  addresses.forEach(URL.revokeObjectURL);
  addresses = [];
}

// `route` and `where` say how to ask for the task's files.
export function item(columns, task, route, where) {
  const sections = columns.map((column, index) => {
    const cell = task.cells[index];
    const fetchFile = () => call(route, { ...where, column: index }, (response) => response.blob());
    const content = cell === "" || column.medium === "text" ? text(cell, task.html[index]) : media(column, cell, fetchFile, task);
    const heading = element("h3", { dir: "auto" }, column.heading);
    return element("section", { class: column.paired && "paired" }, heading, element("div", { class: "cell" }, content));
  });
  return element("div", { class: "item" }, sections);
}

// Plays the next recording, or pauses the last.
export function playAudio() {
  const all = [...document.querySelectorAll("audio")];
  const playing = all.findIndex((one) => !one.paused);
  all[playing]?.pause();
  all[playing + 1]?.play();
}
