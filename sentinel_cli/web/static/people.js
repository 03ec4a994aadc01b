// The lead's table of people, and inviting more.
import { fill, form, labelled, select, sentence, table, warnings } from "./forms.js";
import { button, element, money, row } from "./show.js";

const HEADINGS = ["name", "role", "tasks", "catch rate", "spoil rate", "median seconds", "earned", "flag", "access"];
const shownLink = element("div", { role: "status" });

function showLink(text, link, notes = []) {
  const box = element("input", { class: "link", readonly: "", value: link, "aria-label": "Link", onfocus: () => box.select() });
  fill(shownLink, element("p", {}, text), box, warnings(notes));
  box.focus();
}

const showOwnLink = ({ name, role, link }) => showLink(`Send this to ${name} alone. Whoever has it works, and earns, as that ${role}:`, link);

function access(one, change) {
  const { name, stopped } = one;
  const own = (verb, action) => button(null, verb, action, { "aria-label": `${verb} ${name}` });
  const stop = () => (stopped || confirm(`Stop ${name} at once? Their answers so far stay paid.`)) && change("stop", { name, stopped: !stopped });
  const withdraw = async () => {
    if (!confirm(`Make the link of ${name} stop working? Their answers so far stay paid.`)) return;
    shownLink.replaceChildren();
    await change("withdraw", { name });
  };
  return stopped !== null && [one.link && own("Link", () => showOwnLink(one)), own(stopped ? "Allow" : "Stop", stop), own("Withdraw", withdraw)];
}

export function peopleTable(view, change) {
  const line = (one) => [one.name, one.role, one.tasks, one.catch, one.spoil, one.seconds, one.earned && money(one.earned), one.flag, access(one, change)];
  const close = () => confirm("Withdraw the open link? Those who have begun can finish.") && change("withdraw", { name: "" });
  return [
    element("h2", {}, "People"),
    view.people.length ? table("People", HEADINGS, view.people.map(line)) : sentence("Nobody is invited yet."),
    view.has_panel && row(button(null, "Withdraw the open link", close)),
  ];
}

function panelForm(change) {
  const [code, exit] = [element("input", { class: "short" }), element("input", { type: "url" })];
  const submit = async () => {
    const reply = await change("panel", { code: code.value.trim(), exit_url: exit.value });
    if (!reply) return;
    const notes = reply.warnings.map((text) => text.replace("--code or --exit-url", "one, or an address to return to"));
    showLink("Give your panel this as the study's address:", reply.study_url, notes);
  };
  const fields = form("Make the open link", submit, labelled("Completion code", code), labelled("Address to return to", exit));
  return element("details", {}, element("summary", {}, "Invite a panel, such as Prolific"), fields);
}

export function invitations(roles, change) {
  const name = element("input", { required: "", maxlength: 100, autocomplete: "off" });
  const role = select(roles.filter((one) => one !== "open").map((one) => [one, one]));
  const invite = async () => {
    const reply = await change("invite", { name: name.value, expert: role.value === "expert" });
    if (!reply) return;
    name.value = "";
    showOwnLink(reply);
  };
  return [form("Invite", invite, labelled("Name", name), labelled("Role", role)), roles.includes("open") && panelForm(change), shownLink];
}
