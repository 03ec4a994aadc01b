// What the lead's views share: acting on the campaign, small forms, tables and downloads.
import { Refused, call } from "./net.js";
import { element } from "./show.js";

export const problem = element("p", { class: "problem", role: "alert" });

// The reply; or null, once the refusal is on the screen.
export async function act(name, body) {
  problem.textContent = "";
  try {
    return await call(`lead/${name}`, body);
  } catch (error) {
    if (!(error instanceof Refused)) throw error;
    problem.textContent = error.message;
    problem.scrollIntoView({ block: "nearest" });
    return null;
  }
}

export const labelled = (text, control) => element("label", {}, `${text} `, control);

export function select(options, chosen = "") {
  const made = element("select", {}, options.map(([value, text]) => element("option", { value }, text)));
  return Object.assign(made, { value: options.some(([value]) => value === chosen) ? chosen : options[0][0] });
}

export function form(verb, submit, ...controls) {
  const send = element("button", {}, verb);
  const onsubmit = async (event) => {
    event.preventDefault();
    send.disabled = true;
    await submit();
    send.disabled = false;
  };
  return element("form", { class: "row", onsubmit }, controls, send);
}

// Messages put names and buttons in backticks.
export const sentence = (text, attributes = {}) =>
  element("p", attributes, text.split(/`([^`]+)`/).map((piece, at) => (at % 2 ? element("b", {}, piece) : piece)));

export const warnings = (texts) => texts.map((text) => sentence(text, { class: "warning" }));

export function table(name, headings, rows) {
  const head = element("tr", {}, headings.map((text) => element("th", { scope: "col" }, text)));
  const line = ([first, ...rest]) =>
    element("tr", {}, element("th", { scope: "row" }, element("bdi", {}, first)), rest.map((cell) => element("td", {}, cell)));
  const made = element("table", {}, element("thead", {}, head), element("tbody", {}, rows.map(line)));
  return element("div", { class: "scroll", tabindex: 0, role: "group", "aria-label": name }, made);
}

export function download(name, text) {
  const href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

export const fill = (section, ...children) => section.replaceChildren(element("div", {}, ...children));
