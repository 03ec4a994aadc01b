// One item's columns: text, chats, images and audio.

import { call } from "./net.js";
import { element } from "./show.js";

let addresses = [];

const text = (content) => element("div", { class: "text", dir: "auto" }, content);

function media(column, cell, where, task) {
  const made =
    column.medium === "image" ? element("img", { alt: column.heading }) : element("audio", { controls: "", "aria-label": column.heading });
  const failed = () => made.replaceWith(element("p", { class: "problem" }, "This file could not be shown."));
  made.onerror = failed;
  if (cell !== true) made.src = cell;
  else {
    call("media", where, (response) => response.blob()).then(async (blob) => {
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

function content(column, cell, where, task) {
  if (cell === "" || column.medium === "text") return text(cell);
  if (column.medium !== "chat") return media(column, cell, where, task);
  return cell.map((turn) => element("div", { class: "turn" }, element("p", { class: "role" }, turn.role), text(turn.content)));
}

export function item(packet, place) {
  addresses.forEach(URL.revokeObjectURL);
  addresses = [];
  const sections = packet.columns.map((column, index) => {
    const cell = content(column, packet.tasks[place].cells[index], { packet: packet.id, place, column: index }, packet.tasks[place]);
    const heading = element("h3", { dir: "auto" }, column.heading);
    return element("section", { class: column.paired && "paired" }, heading, element("div", { class: "cell" }, cell));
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
