// Sends a chosen, dropped or pasted file to the server, and opens the page with it.

import { currentFields, showErrors } from "./page.js";
import { byId, complain, words, work } from "./work.js";

const { mostBytes } = document.body.dataset;
const chooser = byId("chooser");
let wantedSlot = "file";

const slotOf = (name) => document.querySelector(`[data-slot="${name}"]`);
const open = (fields) => (location.search = fields);

async function send(path, file) {
  if (file.size > Number(mostBytes)) return complain(words("too-large"));
  const address = `${path}?${new URLSearchParams({ name: file.name })}`;
  return work(words("copying"), address, (response) => response.json(), { method: "POST", body: file });
}

async function upload(file, name) {
  const answer = await send("/upload", file);
  if (!answer) return;
  if (!slotOf(name)) return location.assign(`/file?file=${answer.key}`);
  let fields = currentFields();
  // A file that is chosen again for an old address keeps its settings. An example's are dropped.
  if (name === "file" && byId("credit")) fields = new URLSearchParams({ task: fields.get("task") });
  else if (!slotOf(name).querySelector("[data-gone]")) forgetFile(fields, name);
  fields.set(name, answer.key);
  open(fields);
}

async function openModel(file) {
  const answer = await send("/model", file);
  if (!answer) return;
  if (!answer.key) return showErrors(answer.errors);
  const fields = currentFields();
  fields.set("model", answer.key);
  open(fields);
}

function forgetCorrections(fields, name) {
  for (const field of slotOf(name).querySelectorAll(".panel [name]")) fields.delete(field.name);
  return fields;
}

function forgetFile(fields, name) {
  const ofLabels = [...document.querySelectorAll("[data-labels] select")].map((list) => list.name);
  if (name === "file") {
    // The page's own choice of the age pattern is made again for the new file.
    if (fields.get("by") === "columns" || fields.get("model") === "world") {
      for (const field of ["by", "model"]) fields.delete(field);
    }
    for (const field of ofLabels) fields.delete(field);
  }
  for (const field of [name, "shown"]) fields.delete(field);
  return forgetCorrections(fields, name);
}

// Another task keeps those of the files and the fields that it also has.
function changeTask(event) {
  event.preventDefault();
  const fields = currentFields();
  const { task, slots } = event.target.dataset;
  for (const { dataset } of document.querySelectorAll("[data-slot]")) {
    if (!slots.split(" ").includes(dataset.slot)) forgetFile(fields, dataset.slot);
  }
  fields.set("task", task);
  fields.delete("shown");
  goToTask(fields);
}

// The settings that only one task has are still there when the user comes back with the same file.
function goToTask(fields) {
  const keyOf = (own) => `${own.get("task")} ${own.get("file")}`;
  const current = currentFields();
  const settings = [...current].filter(([name]) => document.querySelector(`.side [name="${name}"]`));
  sessionStorage.setItem(keyOf(current), new URLSearchParams(settings));
  for (const [name, value] of new URLSearchParams(sessionStorage.getItem(keyOf(fields)) ?? "")) {
    if (!fields.has(name) && !byId("form").elements[name]) fields.set(name, value);
  }
  open(fields);
}

document.addEventListener("click", (event) => {
  const { pick, paste, remove, undo, task } = event.target.dataset;
  wantedSlot = pick ?? paste ?? wantedSlot;
  if (pick) {
    Object.assign(chooser, { value: "", accept: pick === "model" ? ".h5" : "" }).click();
  } else if (paste) {
    byId("paste").returnValue = byId("pasted").value = "";
    byId("paste").showModal();
  } else if (remove) open(forgetFile(currentFields(), remove));
  else if (undo) open(forgetCorrections(currentFields(), undo));
  else if (task) changeTask(event);
  else if (event.target.matches(".next a")) {
    event.preventDefault();
    goToTask(new URLSearchParams(event.target.search));
  }
});
chooser.addEventListener("change", () => {
  const [file] = chooser.files;
  if (file) wantedSlot === "model" ? openModel(file) : upload(file, wantedSlot);
});
byId("paste").addEventListener("close", ({ target }) => {
  const name = wantedSlot === "file" ? "pasted.txt" : `pasted-${wantedSlot}.txt`;
  if (target.returnValue) upload(new File([byId("pasted").value], name), wantedSlot);
});

// A file goes to the place that it is dropped on, or else to the first.
function markTarget(event) {
  const target = event && (event.target.closest("[data-slot]") ?? slotOf("file") ?? document.body);
  document.querySelector(".dropping")?.classList.remove("dropping");
  target?.classList.add("dropping");
  return target?.dataset.slot ?? "file";
}
document.addEventListener("dragover", (event) => {
  if (!event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  markTarget(event);
});
document.addEventListener("dragleave", () => markTarget(null));
document.addEventListener("drop", (event) => {
  const { files } = event.dataTransfer;
  if (!files.length) return;
  event.preventDefault();
  const name = markTarget(event);
  markTarget(null);
  if (files.length > 1) complain(words("one-file"));
  else if (files[0].name.endsWith(".h5") && byId("model")) openModel(files[0]);
  else upload(files[0], name);
});
