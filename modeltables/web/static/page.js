// Sends the form to the server when it changes, and shows the answer. It computes nothing.

import { abandon, byId, complain, work } from "./work.js";

const page = document.body.dataset.page;
const form = byId("form");
// Milliseconds without a key before the form is sent. Reading a file takes longer than a lookup.
const TYPING = page === "file" ? 500 : 60;
const HALF_TYPED = 700; // and before an error is shown, as it may be in a half-typed value
const shownParts = new Map();
let timer, asked, wanted, turn = 0;

function query() {
  const fields = new URLSearchParams([...new FormData(form)].filter(([, value]) => value !== ""));
  for (const name of [...fields.keys()]) {
    if (/^entry\d$/.test(name) && !fields.has(name.replace("entry", "value"))) fields.delete(name);
  }
  if (fields.get("shown") === "0") fields.delete("shown");
  return fields.toString();
}

// A group marked data-when="task: lookup fit" is shown, and sent, only with those choices.
function showGroups() {
  for (const group of form.querySelectorAll("[data-when]")) {
    const [name, ...values] = group.dataset.when.split(/:? /);
    group.hidden = group.disabled = !values.includes(form.elements[name].value || "none");
  }
}

function changed(delay) {
  showGroups();
  if (query() === asked) return;
  asked = query();
  turn++;
  abandon();
  clearTimeout(timer);
  byId("result").setAttribute("aria-busy", "true");
  timer = setTimeout(() => refresh(asked, delay > 0), delay);
}

async function refresh(fields, typed) {
  const own = turn;
  history.replaceState(null, "", `?${fields}`);
  sessionStorage.setItem(page, location.href);
  const headers = { "X-Width": plotWidth() };
  const answer = await work("Working", `/${page}/answer?${fields}`, (r) => r.json(), { headers });
  const failed = answer && Object.keys(answer.errors).length > 0;
  if (failed && typed) await new Promise((done) => setTimeout(done, HALF_TYPED));
  if (own !== turn) return;
  byId("result").removeAttribute("aria-busy");
  if (!answer) return halt("The work was stopped.", true);
  show(answer);
  if (answer.task) {
    form.elements.task.value = answer.task;
    return changed(0);
  }
  const general = "result" in answer.errors;
  halt(!failed ? "" : general ? "There is no result." : "There is no result yet. Please correct what is marked in red.");
  const warned = byId("warnings").childElementCount ? ", with a warning" : "";
  if (failed) return;
  byId("status").textContent = answer.status + warned;
  if (wanted) download(wanted);
}

function plotWidth() {
  const padding = parseFloat(getComputedStyle(document.querySelector(".card")).paddingLeft);
  return Math.round(byId("result").clientWidth - 2 * padding);
}

function show(answer) {
  const focused = document.activeElement.id;
  for (const [id, html] of Object.entries({ ...answer.parts, warnings: answer.warnings })) {
    if (shownParts.get(id) !== html) replace(byId(id), html.trim());
    shownParts.set(id, html);
  }
  if (focused && document.activeElement.id !== focused) byId(focused)?.focus({ preventScroll: true });
  for (const [id, text] of Object.entries(answer.placeholders ?? {})) byId(id).placeholder = text;
  if (byId(`shown-${answer.shown}`)) byId(`shown-${answer.shown}`).checked = true;
  if (answer.models) offerModels(answer.models);
  showErrors(answer.errors);
}

// The server has escaped all the text in these parts.
function replace(part, html) {
  const left = part.querySelector(".scroll")?.scrollLeft ?? 0;
  part.innerHTML = html;
  part.querySelector(".scroll")?.scrollTo({ left });
}

function offerModels(models) {
  const list = byId("model");
  const label = "Built from your files";
  const group = Object.assign(document.createElement("optgroup"), { label });
  const chosen = list.value;
  group.append(...Object.entries(models).map(([key, name]) => new Option(name, key)));
  list.querySelector(`optgroup[label="${label}"]`)?.remove();
  list.prepend(group);
  list.value = chosen;
  if (!list.value) list.add(new Option(chosen, chosen, true, true));
}

function showErrors(errors) {
  for (const place of form.querySelectorAll(".error")) place.innerHTML = "";
  byId("result-error").innerHTML = "";
  for (const field of form.querySelectorAll("[aria-invalid]")) field.removeAttribute("aria-invalid");
  for (const [name, html] of Object.entries(errors)) {
    const own = byId(`${name}-error`);
    const place = own && !own.parentElement.closest("fieldset[hidden]") ? own : byId("result-error");
    place.insertAdjacentHTML("beforeend", html);
    place.closest("details")?.setAttribute("open", "");
    const [link, other] = place.querySelectorAll("a[data-field]");
    const field = byId(name === "reading" && link && !other ? link.hash.slice(1) : name);
    if (field?.matches("input, select")) field.setAttribute("aria-invalid", "true");
  }
}

// An old result must not be taken for that of the new values.
function halt(words, stopped = false) {
  byId("halt").hidden = !words;
  byId("again").hidden = !stopped;
  byId("halt-words").textContent = byId("status").textContent = words;
  byId("result").classList.toggle("halted", Boolean(words));
  byId("warnings").hidden = stopped;
  if (words) wanted = null;
  if (stopped) asked = null;
}

async function download(ending) {
  wanted = byId("result").hasAttribute("aria-busy") && ending;
  if (wanted) return; // it starts when the new result is there
  await work("Writing the file", `/${page}/download.${ending}?${query()}`, async (response) => {
    if (!response.ok) {
      byId("page-error").innerHTML = Object.values((await response.json()).errors).join(" ");
      return byId("page-error").scrollIntoView();
    }
    const [, plain, coded] = response.headers
      .get("Content-Disposition")
      .match(/filename="?(.*?)"?(?:; filename\*=UTF-8''(.*))?$/);
    const href = URL.createObjectURL(await response.blob());
    const name = coded ? decodeURIComponent(coded) : plain;
    Object.assign(document.createElement("a"), { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
    const warnings = JSON.parse(response.headers.get("X-Warnings"));
    if (warnings.length) complain(`The file was written, with a warning: ${warnings.join(" ")}`);
  });
}

async function copy(button) {
  await navigator.clipboard.writeText(byId(button.dataset.copy).textContent);
  button.textContent = "Copied";
  setTimeout(() => (button.textContent = "Copy"), 1500);
}

function addEntry(button) {
  const [row, next] = form.querySelectorAll(".entry[hidden]");
  button.hidden = !next;
  row?.removeAttribute("hidden");
  row?.querySelector("select").focus();
}

function typeEntry(list) {
  const box = Object.assign(document.createElement("input"), { id: list.id, name: list.name });
  Object.assign(box, { placeholder: "such as 25q50 or e30", ariaLabel: list.ariaLabel });
  list.replaceWith(box);
  box.focus();
}

function goTo(link) {
  const field = byId(link.hash.slice(1));
  form.querySelector(`[name="by"][value="${field?.id}"]`)?.click();
  field?.closest("details")?.setAttribute("open", "");
  (field?.querySelector("select, input") ?? field)?.focus();
}

for (const link of document.querySelectorAll("nav a:not([aria-current])")) {
  link.href = sessionStorage.getItem(link.dataset.page) ?? link.href;
}

if (form) {
  form.addEventListener("input", ({ target }) => {
    if (target.selectedOptions?.[0].hasAttribute("data-other")) typeEntry(target);
    // A model is built once for its whole name, not for each letter.
    if (target.id !== "name") changed(target.type === "text" ? TYPING : 0);
  });
  form.addEventListener("change", () => changed(0));
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    changed(0);
  });
  document.addEventListener("click", (event) => {
    const { target } = event;
    if (target.dataset.download) download(target.dataset.download);
    else if (target.dataset.copy) copy(target);
    else if (target.id === "add-entry") addEntry(target);
    else if (target.matches("a[data-field]")) event.preventDefault(), goTo(target);
    else if (target.matches("#listing td")) target.closest("tr").querySelector("input").click();
  });
  // While the result is out of sight below, a bar gives its main figure and leads to it.
  const watch = ([seen]) => {
    byId("status").classList.toggle("below", !seen.isIntersecting && seen.boundingClientRect.top > 0);
  };
  new IntersectionObserver(watch, { rootMargin: "0px 0px -200px" }).observe(byId("result"));
  changed(0);
}
