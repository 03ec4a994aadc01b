// Where the AI, the annotators and the experts disagree.
import { act, fill, form, labelled, select, sentence, table } from "./forms.js";
import { forgetFiles, item, showsRaw, toggleRaw } from "./item.js";
import { button, element, row } from "./show.js";

const NOT_BLIND =
  "You see the AI's labels here, so a change is not blind. It corrects the exported labels. The estimate keeps the blind ones, and shows both figures.";
const HIDDEN = "Its labels stay hidden until its round is over, and any choice among three looks is made.";

function changer({ task_id, field, truth, changed }, options, reload) {
  const now = changed ?? truth;
  const input = options ? select([...new Set([...options, "?"])].map((one) => [one, one]), now) : element("input", { value: now, required: "" });
  const change = async () => (await act("change", { task_id, field, label: input.value })) && reload();
  return form("Change", change, labelled("True label", input));
}

function shownCase({ case: one, item: shown, options }, canChange, reload) {
  const said = (list, joint) => list.map(({ name, text }) => `${name}: ${text}`).join(joint);
  const facts = {
    "The AI": one.ai,
    Annotators: said(one.annotators, ", "),
    Experts: said(one.experts, ", "),
    "True label": one.truth,
    "Changed to": one.changed,
    Notes: said(one.notes, "\n"),
  };
  const known = Object.entries(facts).filter(([, text]) => text);
  const own = item(shown.columns, shown, "lead/media", { task_id: shown.task_id });
  for (const cell of own.querySelectorAll(".cell")) cell.tabIndex = 0; // a long one scrolls
  return element(
    "article",
    {},
    element("p", {}, element("b", {}, element("bdi", {}, `Item ${one.id}`)), one.field && ` · ${one.field}`),
    own,
    element("dl", {}, known.map(([name, text]) => [element("dt", {}, name), element("dd", { dir: "auto" }, text)])),
    one.is_hidden && sentence(HIDDEN),
    canChange && one.truth !== null && changer(one, options, reload),
  );
}

function patterns(view, narrow) {
  const line = ({ field, ai, truth, items }) => [
    field ? `${field}: ${ai}` : ai,
    truth,
    items,
    button(null, "Show", () => narrow({ kind: "ai", field, ai, truth }), { "aria-label": `Show ${field} ${ai} for ${truth}` }),
  ];
  const note = "The sample favours likely errors, so these counts are not rates.";
  return view.patterns.length > 0 && [table("The AI's errors", ["the AI said", "true label", "items", "filter"], view.patterns.map(line)), element("small", {}, note)];
}

export async function showDisagreements(section, filter = {}) {
  const view = await act("disagreements", filter);
  if (!view) return;
  const narrow = (wanted) => showDisagreements(section, wanted);
  const kind = select([["", "Any"], ...Object.entries(view.kinds)], filter.kind);
  const field = select([["", "Any"], ...view.fields.map((one) => [one, one])], filter.field);
  const text = element("input", { type: "search", value: filter.text ?? "" });
  const apply = () => narrow({ kind: kind.value, field: field.value, text: text.value });
  kind.onchange = field.onchange = apply;
  const page = filter.page ?? 0;
  const turn = (step) => () => narrow({ ...filter, page: page + step }).then(() => scrollTo(0, 0));
  const raw = button(null, "Raw text", () => raw.setAttribute("aria-pressed", toggleRaw()), { class: "quiet", "aria-pressed": String(showsRaw()) });
  const only = filter.ai ? `, where the AI said ${filter.ai} for ${filter.truth}` : "";
  forgetFiles();
  fill(
    section,
    element("h2", {}, "Disagreements"),
    view.can_change && sentence(NOT_BLIND, { class: "prose" }),
    patterns(view, narrow),
    form("Filter", apply, labelled("Kind", kind), view.fields.length > 0 && labelled("Label", field), labelled("Text", text)),
    row(element("span", { id: "found" }, `${view.total} found${only}.`), only && button(null, "Show all", () => narrow({})), raw),
    view.cases.map((one) => shownCase(one, view.can_change, () => narrow(filter))),
    view.pages > 1 &&
      row(
        button(null, "Previous", turn(-1), { disabled: page === 0 && "" }),
        `Page ${page + 1} of ${view.pages}`,
        button(null, "Next", turn(1), { disabled: page + 1 >= view.pages && "" }),
      ),
  );
}
