// The lead's page: its views, and the first of them, with progress, decisions and the report.
import { showDisagreements } from "./disagreements.js";
import { act, download, fill, form, labelled, problem, sentence, warnings } from "./forms.js";
import { item } from "./item.js";
import { call } from "./net.js";
import { showPayroll } from "./payroll.js";
import { invitations, peopleTable } from "./people.js";
import { button, element, row, show } from "./show.js";

const POLL = 2000;
const [progress, limits, ties, people, inviting, report, own] = Array.from({ length: 7 }, () => element("section"));
const drawn = new Map();
let view = null;
let wake = () => {};

// Only what has changed is drawn again, so that nothing is lost from a box.
function draw(section, from, make) {
  if (drawn.get(section) !== JSON.stringify(from)) fill(section, make());
  drawn.set(section, JSON.stringify(from));
}

async function change(name, body) {
  const reply = await act(name, body);
  await refresh();
  return reply;
}

function nextBatch() {
  const { batch, complete } = view;
  const next = (withdraw, question) => () => (complete || confirm(question)) && change("next", { batch, withdraw });
  const takeBack = () => confirm("Take back the unanswered tasks of closed batches? Their money is freed.") && change("take-back");
  return row(
    batch && complete && view.approves && button(null, "Open the next batch", next(false), { class: "main" }),
    batch && !complete && [
      button(null, "Move on without the rest", next(false, "Close this batch without its missing answers? Late answers are still paid.")),
      button(null, "Move on, and take the rest back", next(true, "Close this batch, and take back every unanswered task? Their money is freed.")),
    ],
    view.can_take_back && button(null, "Take back tasks of closed batches", takeBack),
  );
}

function more(kind) {
  const input = element("input", { type: "number", min: 0, step: kind === "budget" ? "any" : 1, required: "", class: "short" });
  const add = async () => {
    if (await change("add", { limits: view.limits, [kind]: input.valueAsNumber })) input.value = "";
  };
  return form(`Add ${kind === "budget" ? "budget" : "labels"}`, add, labelled(kind === "budget" ? "More money" : "More expert labels", input));
}

// An item whose three looks differ, as the experts saw it.
function tie({ task_id, item: shown, labels, label: name }) {
  const choose = (label) => button(null, label, () => change("settle", { task_id, label }));
  const choice = element("div", { class: "row", role: "group", "aria-label": "Your choice" }, name, labels.map(choose));
  return [item(shown.columns, shown, "lead/media", { task_id: shown.task_id }), choice];
}

async function refresh() {
  view = await call("lead/overview");
  const { batch, complete, can_take_back } = view;
  draw(progress, [view.progress, view.warnings, batch, complete, can_take_back], () => [
    element("h2", {}, "Progress"),
    view.progress.map((text) => sentence(text)),
    warnings(view.warnings),
    nextBatch(),
  ]);
  draw(limits, view.can_raise, () => view.can_raise.map(more));
  const why = "All three looks differ here. Choose one, without looking up the AI's label.";
  draw(ties, view.ties, () => view.ties.length > 0 && [element("h2", {}, "Your choice"), sentence(why), view.ties.map(tie)]);
  draw(people, [view.people, view.has_panel], () => peopleTable(view, change));
  draw(inviting, view.roles, () => invitations(view.roles, change));
}

async function showReport(isShown = true) {
  const save = (share, name) => async () => {
    const reply = await act("report", { share });
    if (reply) download(name, reply.page);
  };
  const reply = isShown && (await act("report"));
  fill(
    report,
    element("h2", {}, "Report"),
    row(
      button(null, reply ? "Update the report" : "Show the report", () => showReport()),
      button(null, "Download it", save(false, "report.html")),
      button(null, "Download a report to share", save(true, "shared-report.html")),
    ),
    sentence("The one to share has a methods paragraph, and no names, pay or items."),
    reply && element("iframe", { title: "Report", sandbox: "", srcdoc: reply.page }),
  );
}

function showInstructions(section) {
  const box = element("textarea", { rows: 16, dir: "auto", "aria-label": "Instructions" }, view.instructions);
  const saved = element("p", { role: "status" });
  const save = async () => {
    saved.textContent = (await change("instructions", { text: box.value })) ? "Saved. People see the change after their next answer." : "";
  };
  const why = "Write them in Markdown. Labels that were given earlier stay as they are, and reports say from which batch a change holds.";
  fill(section, element("h2", {}, "Instructions"), sentence(why), box, row(button(null, "Save", save, { class: "main" })), saved);
}

const VIEWS = { Campaign: null, Disagreements: showDisagreements, Instructions: showInstructions, Payroll: showPayroll };

function open(name) {
  const tabs = Object.keys(VIEWS).map((one) => button(null, one, () => open(one), { "aria-pressed": String(one === name) }));
  problem.textContent = "";
  own.replaceChildren();
  const sections = VIEWS[name] ? own : [progress, limits, ties, people, inviting, report];
  show({}, element("nav", { class: "row", "aria-label": "Views" }, tabs), problem, sections);
  if (VIEWS[name]) VIEWS[name](own);
  else wake();
}

export async function lead() {
  await refresh();
  await showReport(false);
  open("Campaign");
  document.addEventListener("visibilitychange", () => wake());
  for (let reported = false; ; ) {
    const isNews = view.done && !reported;
    reported = view.done;
    if (isNews) await showReport();
    await new Promise((resume) => setTimeout((wake = resume), POLL));
    if (!document.hidden) await refresh();
  }
}
