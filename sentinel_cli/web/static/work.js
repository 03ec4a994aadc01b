// An annotator's or an expert's way through the work: terms, tasks, handing in, and what was earned.

import { choices } from "./choices.js";
import { forgetFiles, item, playAudio, showsRaw, toggleRaw } from "./item.js";
import { call, pause } from "./net.js";
import { flagOf, noteOf } from "./remarks.js";
import { button, element, html, message, money, show } from "./show.js";

const POLL = 3000;
let busy = false;

// One request at a time, so that a key pressed twice does not answer an unseen task.
const once = (action) => async (...values) => {
  if (busy) return;
  busy = true;
  try {
    await action(...values);
  } catch (error) {
    const again = button("Enter", "Continue", () => location.reload(), { class: "main" });
    show({ Enter: () => location.reload() }, element("h2", {}, "Sorry"), element("p", {}, error.message), again);
  } finally {
    busy = false;
  }
};

export function work(view) {
  if (view.stage === "working" && hasNews(view)) instructions(view, () => resume(view));
  else if (view.stage === "working") resume(view);
  else if (view.stage === "offer") offer(view);
  else rest(view);
}

// Whether the instructions have changed since this person last read them. To a newcomer they are all new anyway.
const SEEN = `sentinel changes ${location.hash.slice(1, 9)}`;
const hasNews = (view) => Boolean(view.earned || view.packet) && view.changes > Number(localStorage.getItem(SEEN));

function briefing(view) {
  const [title, ...terms] = view.terms;
  const lines = view.new_lines.map((line) => element("li", { dir: "auto" }, line));
  const news = hasNews(view) && [
    element("h2", {}, "The instructions have changed"),
    element("div", { class: "warning prose" }, lines.length ? ["These lines are new:", element("ul", {}, lines)] : "Please read them again."),
  ];
  localStorage.setItem(SEEN, view.changes);
  const paragraphs = terms.map((text) => element("p", { class: "prose" }, text));
  const own = view.instructions ? [element("h2", {}, "Instructions"), html(view.instructions, { class: "prose" })] : null;
  return news ? [news, own, element("h2", {}, title), paragraphs] : [element("h2", {}, title), paragraphs, own];
}

function instructions(view, close) {
  const closer = button("Enter", "Back to the task", close, { class: "main" });
  show({ Enter: close, Escape: close, F1: close }, briefing(view), element("div", { class: "row answering" }, closer));
}

function earnings({ earned }) {
  if (!earned) return null;
  const done = `You have answered ${earned.tasks} ${earned.tasks === "1" ? "task" : "tasks"}.`;
  const [total, base, bonus] = [earned.total, earned.base, earned.bonus].map(money);
  const pay = Number(earned.bonus) ? `${total}: ${base} in base pay, and a bonus of ${bonus}` : total;
  return element("p", { id: "earned" }, Number(earned.total) ? `${done} In all you have earned ${pay}.` : done);
}

function offer(view) {
  const start = once(async () => work(await call("take", { batch: view.batch })));
  const begin = button("Enter", `Start ${view.size} ${view.size === 1 ? "task" : "tasks"}`, start, { class: "main" });
  show({ Enter: start }, earnings(view), briefing(view), element("div", { class: "row answering" }, begin));
}

async function rest(view) {
  const { exit } = view;
  const leave = exit?.url && element("a", { class: "button", href: exit.url }, "Return to your panel");
  const waiting = "There is nothing for you just now. More may come; this page will show it.";
  const over = `There is no more work for you. ${view.visitor ? "Please return the study on your panel." : "You can close this page."}`;
  show(
    leave ? { Enter: () => leave.click() } : {},
    element("h2", {}, view.earned ? "Thank you" : "No tasks"),
    earnings(view),
    exit ? null : element("p", {}, view.notice ?? (view.stage === "waiting" ? waiting : over)),
    exit?.code ? element("p", {}, "Your completion code: ", element("strong", { class: "code" }, exit.code)) : null,
    leave || null,
  );
  try {
    for (let next = view; next.stage === "waiting"; ) {
      await pause(POLL);
      next = await call("work");
      if (next.stage !== "waiting") work(next);
    }
  } catch (error) {
    message("Sorry", error.message);
  }
}

// The next unanswered task after `place`, going round; -1 if there is none.
function nextOpen({ tasks }, place) {
  const open = tasks.map((task, index) => (task.answer === null && !task.missing ? index : -1)).filter((index) => index >= 0);
  return open.find((index) => index > place) ?? open[0] ?? -1;
}

function resume(view) {
  const place = nextOpen(view.packet, -1);
  if (place < 0) handIn(view);
  else task(view, place);
}

// Seconds for which the tab has been in view.
let hiddenFor = 0;
let hiddenAt = null;
document.addEventListener("visibilitychange", () => {
  if (document.hidden) hiddenAt = performance.now();
  else if (hiddenAt !== null) hiddenFor += performance.now() - hiddenAt;
});
const clock = () => (performance.now() - hiddenFor) / 1000;

// So that a slip is seen at once, and can be mended.
function lastAnswer({ packet, last }, place, goBack) {
  if (last === undefined || last === place) return null;
  const said = [packet.tasks[last].answer].flat().map((one) => (one === packet.cannot_tell ? "can't tell" : one));
  const answer = element("b", {}, element("bdi", {}, said.join(" · ")));
  return element("p", { id: "last" }, `Task ${last + 1}: you answered `, answer, ". ", button(null, "Change it", goBack, { class: "quiet" }));
}

function task(view, place) {
  const { packet } = view;
  const shown = packet.tasks[place];
  const since = clock();
  const problem = element("p", { class: "problem", role: "alert" });
  const where = { packet: packet.id, place };
  const [flag, note] = [!packet.cannot_tell && flagOf(shown, where), noteOf(shown, where)];
  let doubted = null;
  const leaving = (go) => () => {
    if (busy) return;
    note.save();
    shown.seconds = (shown.seconds ?? 0) + clock() - since;
    go();
  };
  const back = leaving(() => task(view, Math.max(place - 1, 0)));
  const forward = leaving(() => (place + 1 < packet.tasks.length ? task(view, place + 1) : handIn(view)));
  const help = leaving(() => instructions(view, () => task(view, place)));
  const answer = once(async (label) => {
    const seconds = (shown.seconds ?? 0) + clock() - since;
    let saved;
    try {
      await note.save();
      saved = await call("answer", { ...where, label, revision: shown.revision + 1, seconds, sure: doubted === String(label) });
    } catch (error) {
      if (error.status !== 422 && error.status !== 428) throw error;
      doubted = error.status === 428 ? String(label) : null;
      problem.textContent = error.message;
      return;
    }
    Object.assign(shown, { answer: label, revision: shown.revision + 1, seconds: 0 });
    view.last = place;
    if (saved.moved_on || saved.changes > view.changes) return work({ ...(await call("work")), last: place });
    const next = nextOpen(packet, place);
    if (next > place) task(view, next);
    else handIn(view);
  });

  const raw = () => rawButton.setAttribute("aria-pressed", toggleRaw());
  const rawButton = button("F8", "Raw text", raw, { class: "quiet", "aria-pressed": String(showsRaw()) });

  const { controls, keys, start } = choices(packet, shown, answer, (text) => (problem.textContent = text));
  const answered = packet.tasks.filter((one) => one.answer !== null).length;
  const hasAudio = packet.columns.some((column) => column.medium === "audio");
  const ownKeys = { ArrowLeft: back, ArrowRight: forward, F1: help, "?": help, F2: playAudio, F3: note.open, n: note.open, F8: raw, r: raw };
  forgetFiles();
  show(
    { F4: flag.toggle, ...keys, ...ownKeys },
    element("h2", { id: "place" }, `Task ${place + 1} of ${packet.tasks.length}`),
    element("progress", { max: packet.tasks.length, value: answered, "aria-label": "Tasks answered" }),
    lastAnswer(view, place, leaving(() => task(view, view.last))),
    item(packet.columns, shown, "media", where),
    element(
      "div",
      { class: packet.fields.length > 1 ? "answering tall" : "answering" },
      controls,
      problem,
      note.node,
      element(
        "div",
        {},
        button("←", "Back", back, { class: "quiet", disabled: place === 0 && "" }),
        button("→", shown.answer === null ? "Skip" : "Next", forward, { class: "quiet" }),
        button("F1", "Instructions", help, { class: "quiet" }),
        note.opener,
        flag && flag.node,
        shown.html.some(Boolean) && rawButton,
        hasAudio && button("F2", "Play", playAudio, { class: "quiet" }),
      ),
    ),
  );
  start();
}

function handIn(view) {
  const { packet } = view;
  const left = packet.tasks.filter((one) => one.answer === null && !one.missing).length;
  const finish = once(async () => work(await call("hand-in", { packet: packet.id })));
  const back = () => busy || task(view, packet.tasks.length - 1);
  const goBack = button("←", "Back", back, { class: "quiet" });
  const last = lastAnswer(view, -1, () => busy || task(view, view.last));
  if (!left) {
    const send = button("Enter", "Hand in", finish, { class: "main" });
    const passed = packet.tasks.some((one) => one.missing) ? "Tasks whose file is missing were passed over, which costs you nothing. " : "";
    const text = element("p", {}, `${passed}Once you hand them in, your answers cannot be changed.`);
    show({ Enter: finish, ArrowLeft: back }, element("h2", {}, "All answered"), last, text, element("div", { class: "row" }, send, goBack));
    return;
  }
  const goOn = () => task(view, nextOpen(packet, -1));
  const why = packet.may_leave ? "If you stop here, you keep your base pay, and an unfinished packet earns no bonus." : "Every item needs a label, or \"can't tell\".";
  const buttons = [button("Enter", "Answer them", goOn, { class: "main" }), packet.may_leave && button("X", "Stop here", finish), goBack];
  show(
    { Enter: goOn, ArrowLeft: back, ...(packet.may_leave && { x: finish, X: finish }) },
    element("h2", {}, `You skipped ${left} ${left === 1 ? "task" : "tasks"}`),
    last,
    element("p", {}, why),
    element("div", { class: "row" }, buttons),
  );
}
