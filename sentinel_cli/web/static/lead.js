// The lead's page: progress, people, the next batch, and the report.

import { call, pause } from "./net.js";
import { button, element, show } from "./show.js";

const POLL = 5000;
const HEADINGS = ["name", "role", "tasks", "catch rate", "spoil rate", "median seconds", "earned", "flag", "access"];
const [progress, ties, people, report] = [1, 2, 3, 4].map(() => element("section"));
let shown = "";

function person(one) {
  const toggle = () => call("lead/stop", { name: one.name, stopped: !one.stopped }).then(refresh);
  const verb = one.stopped ? "Allow" : "Stop";
  const access = one.stopped === null ? "" : button(null, verb, toggle, { "aria-label": `${verb} ${one.name}` });
  const cells = [one.role, one.tasks, one.catch, one.spoil, one.seconds ?? "", one.earned, one.flag ?? "", access];
  return element("tr", {}, element("th", { scope: "row" }, element("bdi", {}, one.name)), cells.map((cell) => element("td", {}, cell)));
}

// An item whose three looks differ, as the experts saw it.
function tie({ task_id, cells, labels, label: name }) {
  const shown = Object.entries(cells).map(([heading, cell]) => [element("h3", {}, heading), element("div", { class: "cell text" }, cell)]);
  const choose = (label) => button(null, label, () => call("lead/settle", { task_id, label }).then(refresh));
  return element("div", {}, ...shown, element("div", { class: "row", role: "group", "aria-label": "Your choice" }, name, labels.map(choose)));
}

function nextBatch(view) {
  if (!view.batch || (view.complete && !view.approves)) return null;
  const open = async () => {
    if (!view.complete && !confirm("Close this batch without its missing answers? Late answers are still paid.")) return;
    await call("lead/next", { batch: view.batch });
    await refresh();
  };
  return button(null, view.complete ? "Open the next batch" : "Move on without the rest", open, { class: view.complete && "main" });
}

async function refresh() {
  const view = await call("lead/overview");
  if (JSON.stringify(view) === shown) return view;
  shown = JSON.stringify(view);
  const warnings = view.warnings.map((text) => element("p", { class: "warning" }, text));
  progress.replaceChildren(
    element("div", {}, element("h2", {}, "Progress"), view.progress.map((text) => element("p", {}, text)), warnings, nextBatch(view)),
  );
  const why = element("p", {}, "All three looks differ here. Choose one, without looking up the AI's label.");
  ties.replaceChildren(...(view.ties.length ? [element("h2", {}, "Your choice"), why, ...view.ties.map(tie)] : []));
  const head = element("tr", {}, HEADINGS.map((name) => element("th", { scope: "col" }, name)));
  const table = element("table", {}, element("thead", {}, head), element("tbody", {}, view.people.map(person)));
  const scroller = element("div", { class: "scroll", tabindex: 0, role: "group", "aria-label": "People" }, table);
  people.replaceChildren(element("h2", {}, "People"), view.people.length ? scroller : element("p", {}, "Nobody is invited yet."));
  return view;
}

async function showReport() {
  const { page } = await call("lead/report");
  const frame = element("iframe", { title: "Report", sandbox: "", srcdoc: page });
  report.replaceChildren(element("h2", {}, "Report"), element("div", { class: "row" }, button(null, "Update the report", showReport)), frame);
}

export async function lead() {
  report.append(element("h2", {}, "Report"), element("div", { class: "row" }, button(null, "Show the report", showReport)));
  show({}, progress, ties, people, report);
  for (let reported = false; ; await pause(POLL)) {
    if (document.hidden && shown) continue;
    const view = await refresh();
    if (view.done && !reported) await showReport();
    reported = view.done;
  }
}
