// Requests to the server, with a bar that shows the progress of a long one.

export const byId = (id) => document.getElementById(id);
export const words = (id) => byId("words").content.getElementById(id).textContent;

const PATIENCE = 400; // milliseconds before the bar appears
let running = null;

export function abandon() {
  running?.abort();
}

// Gives what `read` makes of the response, or null if newer work or the user stopped it.
export async function work(label, address, read, options = {}) {
  abandon();
  const own = (running = new AbortController());
  const timer = setInterval(() => showProgress(label, own), PATIENCE);
  byId("page-error").textContent = "";
  try {
    const headers = { ...options.headers, "X-Language": document.documentElement.lang };
    const response = await fetch(address, { ...options, headers, signal: own.signal });
    if (!response.ok && response.status !== 422) throw new Error(await response.text());
    return await read(response);
  } catch (error) {
    if (!own.signal.aborted) complain(error instanceof TypeError ? words("unreachable") : error.message);
    return null;
  } finally {
    clearInterval(timer);
    if (running === own) {
      running = null;
      byId("work").hidden = true;
    }
  }
}

export function complain(text) {
  byId("page-error").textContent = text;
  byId("page-error").scrollIntoView({ block: "nearest" });
}

async function showProgress(label, own) {
  const state = await fetch("/progress").then((response) => response.json(), () => ({}));
  if (running !== own) return;
  byId("work").hidden = false;
  byId("work-label").textContent = state.label ?? label;
  if (state.total) Object.assign(byId("progress"), { max: state.total, value: state.done });
  else byId("progress").removeAttribute("value");
}

byId("stop").addEventListener("click", abandon);
