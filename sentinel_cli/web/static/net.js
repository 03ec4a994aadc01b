// Talking to the server. A request is repeated until it gets an answer; the server counts it once.

const connection = document.getElementById("connection");
const TRY_AGAIN = [408, 429, 500, 502, 503, 504];
let token = "";

export function useToken(value) {
  token = value;
}

export const pause = (milliseconds) => new Promise((resume) => setTimeout(resume, milliseconds));

export class Refused extends Error {
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

export async function call(name, body = {}, read = (response) => response.json()) {
  for (let wait = 500; ; wait = Math.min(2 * wait, 5000)) {
    let trouble = "The connection is lost.";
    try {
      const response = await fetch(`api/${name}`, {
        method: "POST",
        headers: { Authorization: `Bearer ${token}`, "Content-Type": "application/json" },
        body: JSON.stringify(body),
        signal: AbortSignal.timeout(90000),
      });
      if (!TRY_AGAIN.includes(response.status)) {
        const result = await (response.ok ? read(response) : response.json());
        connection.textContent = "";
        if (response.ok) return result;
        throw new Refused(response.status, result.error);
      }
      trouble = "The server is not answering.";
    } catch (error) {
      if (error instanceof Refused) throw error;
    }
    connection.textContent = `${trouble} Trying again. Your earlier answers are saved.`;
    await pause(wait);
  }
}
