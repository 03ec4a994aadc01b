// The lead's payroll. Sentinel moves no money: it writes statements, and records those that were sent.
import { act, download, fill, labelled, sentence, table, warnings } from "./forms.js";
import { button, element, money, row } from "./show.js";

function asBase64(file) {
  return new Promise((done) => {
    const reader = Object.assign(new FileReader(), { onload: () => done(reader.result.split("base64,")[1] ?? "") });
    reader.readAsDataURL(file);
  });
}

function statement({ number, total, people, state, advice, has_file }, pay) {
  const save = async () => {
    const file = await act("statement", { number });
    if (file) download(file.name, file.text);
  };
  const doubt = state === "out of date" ? " A later statement repeats its sums. Mark both only if you really sent both." : "";
  const mark = () => confirm(`Have you sent statement ${number}, for ${money(total)}?${doubt}`) && pay({ mark: number });
  const cancel = () => confirm(`Cancel statement ${number}? Its sums then count as never sent.`) && pay({ cancel: number });
  return element(
    "article",
    {},
    element("p", {}, element("b", {}, `Statement ${number}`), `: ${money(total)} to ${people} ${people === 1 ? "person" : "people"}, ${state}. ${advice}`),
    row(
      has_file && button(null, `Download ${number}`, save),
      state !== "paid" && button(null, `Mark ${number} as paid`, mark),
      state !== "cancelled" && button(null, `Cancel ${number}`, cancel, { class: "quiet" }),
    ),
  );
}

// Looking writes nothing: a statement that was written and never marked would later be in doubt.
export async function showPayroll(section) {
  const books = element("div");
  const file = element("input", { type: "file", accept: ".csv,text/csv" });
  const pay = async (options) => {
    const reply = await act("pay", options);
    if (!reply) return;
    const rows = reply.rows.map(([name, ...sums]) => [name, ...sums.map(money)]);
    fill(
      books,
      element("p", { id: "books" }, `Of the ${money(reply.total)} earned, ${money(reply.paid)} is paid and ${money(reply.due)} is due.`),
      reply.done.map((text) => sentence(text)),
      warnings(reply.warnings),
      table("Payroll", ["name", "earned", "paid", "in a bonus file", "due"], rows),
      reply.statements.map((one) => statement(one, pay)),
    );
  };
  const throughProlific = async () => pay({ prolific: true, submissions: file.files[0] ? await asBase64(file.files[0]) : null });
  const prolific = row(labelled("The study's submissions file", file), button(null, "Write bonus files", throughProlific));
  fill(
    section,
    element("h2", {}, "Payroll"),
    sentence("No money moves here. Write a statement of what is due, send its sums yourself, and then mark it as paid."),
    row(button(null, "Write a statement", () => pay({}), { class: "main" })),
    element("details", {}, element("summary", {}, "For people from Prolific"), prolific),
    books,
  );
  const { statements } = await act("statements");
  if (!books.firstChild) fill(books, statements.map((one) => statement(one, pay)));
}
