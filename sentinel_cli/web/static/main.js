// Who has opened the page? The token after the `#` says so, and is sent only in a header.

import { lead } from "./lead.js";
import { Refused, call, useToken } from "./net.js";
import { message, useCurrency } from "./show.js";
import { work } from "./work.js";

// A panel may add its parameters before the `#` or after it.
const [token, ...added] = location.hash.slice(1).split(/[?&]/);
const parameters = new URLSearchParams([location.search.slice(1), ...added].join("&"));

// A visitor's own token stays in this browser, so their id alone opens nothing.
async function join(idParameter) {
  const id = parameters.get(idParameter) ?? "";
  const slot = `sentinel ${token.slice(0, 8)} ${id.toLowerCase()}`;
  const random = [...crypto.getRandomValues(new Uint8Array(24))].map((byte) => byte.toString(16).padStart(2, "0"));
  const own = localStorage.getItem(slot) ?? random.join("");
  localStorage.setItem(slot, own);
  await call("join", { panel_id: id, own_token: own, study: parameters.get("STUDY_ID") ?? "" });
  useToken(own);
}

// Someone who began before the open link was withdrawn may still finish.
function earlierToken() {
  const slots = [...parameters.values()].map((id) => `sentinel ${token.slice(0, 8)} ${id.toLowerCase()}`);
  return slots.map((slot) => localStorage.getItem(slot)).find(Boolean);
}

async function welcome() {
  useToken(token.replace(/[^\w-]/g, ""));
  try {
    return await call("welcome");
  } catch (error) {
    if (!earlierToken()) throw error;
    useToken(earlierToken());
    return call("welcome");
  }
}

addEventListener("hashchange", () => location.reload());
try {
  const { role, campaign, id_parameter, currency } = await welcome();
  useCurrency(currency);
  document.title = document.getElementById("campaign").textContent = campaign;
  if (role === "open") await join(id_parameter);
  if (role === "lead") await lead();
  else work(await call("work"));
} catch (error) {
  message("Sorry", error instanceof Refused ? error.message : `This browser cannot run the page: ${error.message}`);
}
