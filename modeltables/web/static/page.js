// Sends the form to the server when it changes, and shows the answer. It computes nothing.

import { abandon, byId, complain, words, work } from "./work.js";

const page = document.body.dataset.page;
const form = byId("form");
const isReady = form && !form.hasAttribute("data-waiting");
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

// Until the first file is there, the form lacks most fields, and the address keeps them.
export function currentFields() {
  return new URLSearchParams(isReady ? query() : location.search);
}

// A group marked data-when="by: country model" is shown, and sent, only with those choices.
function showGroups() {
  for (const group of form.querySelectorAll("[data-when]")) {
    const [name, ...values] = group.dataset.when.split(/:? /);
    const value = new FormData(form).get(name) || "none";
    group.hidden = group.disabled = !values.includes(value);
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
  const headers = { "X-Width": plotWidth() };
  const answer = await work(words("working"), `/${page}/answer?${fields}`, (r) => r.json(), { headers });
  const failed = answer && Object.keys(answer.errors).length > 0;
  if (failed && typed) await new Promise((done) => setTimeout(done, HALF_TYPED));
  if (own !== turn) return;
  byId("result").removeAttribute("aria-busy");
  if (!answer) return halt(words("stopped"), true);
  show(answer);
  if (answer.task) {
    form.elements.task.value = answer.task;
    return location.replace(`?${query()}`);
  }
  const general = "result" in answer.errors;
  halt(!failed ? "" : words(general ? "no-result" : "correct"));
  const warned = byId("warnings").childElementCount ? `. ${words("warned")}` : "";
  if (failed) return;
  byId("status").textContent = (answer.status ?? "") + warned;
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
  for (const [id, text] of Object.entries(answer.placeholders)) byId(id).placeholder = text;
  if (answer.labels) offerLabels(answer.labels, answer.suggested);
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

// The page may have chosen among the labels, and the form then shows its choice.
function offerLabels(labels, suggested) {
  for (const list of form.querySelectorAll("[data-labels] select")) {
    const names = [...new Set([...labels, list.value])].filter(Boolean);
    const chosen = list.value;
    list.replaceChildren(list.options[0], ...names.map((name) => new Option(name)));
    list.value = chosen;
  }
  if (!Object.keys(suggested).length) return;
  for (const [name, value] of Object.entries(suggested)) {
    const fields = [...form.querySelectorAll(`[name="${name}"]`)];
    if (fields[0]?.type === "radio") fields.forEach((one) => (one.checked = one.value === value));
    else if (fields[0]) fields[0].value = value;
  }
  showGroups();
  asked = query();
  history.replaceState(null, "", `?${asked}`);
}

function offerModels(models) {
  const list = byId("model");
  if (!list) return;
  const label = words("your-models");
  const group = Object.assign(document.createElement("optgroup"), { label });
  const chosen = list.value;
  group.append(...Object.entries(models).map(([key, name]) => new Option(name, key)));
  list.querySelector(`optgroup[label="${label}"]`)?.remove();
  list.prepend(group);
  list.value = chosen;
  if (!list.value) list.add(new Option(chosen, chosen, true, true));
}

export function showErrors(errors) {
  for (const place of form.querySelectorAll(".error")) place.innerHTML = "";
  byId("result-error").innerHTML = "";
  for (const field of form.querySelectorAll("[aria-invalid]")) field.removeAttribute("aria-invalid");
  for (const [name, html] of Object.entries(errors)) {
    const own = byId(`${name}-error`);
    const place = own && !own.parentElement.closest("fieldset[hidden]") ? own : byId("result-error");
    place.insertAdjacentHTML("beforeend", html);
    unfold(place);
    const [link, other] = place.querySelectorAll("a[data-field]");
    const field = byId(name.endsWith("reading") && link && !other ? link.hash.slice(1) : name);
    if (!field?.matches("input, select")) continue;
    field.setAttribute("aria-invalid", "true");
    unfold(field);
  }
}

function unfold(element) {
  for (let fold = element.closest("details"); fold; fold = fold.parentElement.closest("details")) {
    fold.open = true;
  }
}

// An old result must not be taken for that of the new values.
function halt(reason, stopped = false) {
  byId("halt").hidden = !reason;
  byId("again").hidden = !stopped;
  byId("halt-words").textContent = byId("status").textContent = reason;
  byId("result").classList.toggle("halted", Boolean(reason));
  byId("warnings").hidden = stopped;
  if (reason) wanted = null;
  if (stopped) asked = null;
}

async function download({ download: ending, part }) {
  wanted = byId("result").hasAttribute("aria-busy") && { download: ending, part };
  if (wanted) return; // it starts when the new result is there
  await work(words("writing"), `/${page}/download.${ending}?${query()}&part=${part}`, async (response) => {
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
    if (warnings.length) complain([words("written"), ...warnings].join(" "));
  });
}

async function copy(button) {
  await navigator.clipboard.writeText(byId(button.dataset.copy).textContent);
  button.dataset.label ??= button.textContent;
  button.textContent = words("copied");
  setTimeout(() => (button.textContent = button.dataset.label), 1500);
}

function addEntry(button) {
  const [row, next] = form.querySelectorAll(".entry[hidden]");
  button.hidden = !next;
  row?.removeAttribute("hidden");
  row?.querySelector("select").focus();
}

function typeEntry(list) {
  const box = Object.assign(document.createElement("input"), { id: list.id, name: list.name });
  Object.assign(box, { placeholder: words("other-entry"), ariaLabel: list.ariaLabel });
  list.replaceWith(box);
  box.focus();
}

function goTo(link) {
  const field = byId(link.hash.slice(1));
  form.querySelector(`[name="by"][value="${field?.id}"]`)?.click();
  if (field) unfold(field);
  (field?.querySelector("select, input") ?? field)?.focus();
}

function goToError(event) {
  const error = form.querySelector(".error:not(:empty)");
  if (!error) return;
  event.preventDefault();
  form.querySelector("[aria-invalid]")?.focus({ preventScroll: true });
  error.scrollIntoView({ block: "center" });
}

// The address holds every field, so the page comes back with the same inputs and result.
for (const button of document.querySelectorAll("[data-language]")) {
  button.addEventListener("click", () => {
    const year = 365 * 24 * 3600;
    document.cookie = `${document.body.dataset.cookie}=${button.dataset.language}; path=/; max-age=${year}; samesite=strict`;
    if (isReady) history.replaceState(null, "", `?${query()}`);
    location.reload();
  });
}

// A country can be found by its name in the language of the page too.
function nameCountries() {
  const { lang } = document.documentElement;
  if (lang === "en") return;
  const names = new Intl.DisplayNames(lang, { type: "region" });
  for (const option of byId("countries")?.options ?? []) {
    if (option.dataset.code) option.label = names.of(option.dataset.code);
  }
}

if (isReady) {
  nameCountries();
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
    if (target.dataset.download) download(target.dataset);
    else if (target.dataset.copy) copy(target);
    else if (target.id === "status") goToError(event);
    else if (target.id === "add-entry") addEntry(target);
    else if (target.matches("a[data-field]")) event.preventDefault(), goTo(target);
    else if (target.matches("#listing td")) target.closest("tr").querySelector("input").click();
  });
  // While the result is out of sight below, a bar gives its main figure and leads to it.
  const watch = (changes) => {
    const seen = changes.at(-1);
    byId("status").classList.toggle("below", !seen.isIntersecting && seen.boundingClientRect.top > 0);
  };
  new IntersectionObserver(watch, { rootMargin: "0px 0px -200px" }).observe(byId("result"));
  changed(0);
}
