// Sends a chosen or dropped file to the server, and opens its page.

import { byId, complain, work } from "./work.js";

const { mostBytes, tooLarge, page } = document.body.dataset;
const chooser = byId("chooser");
let field = "file";

async function upload(file, name) {
  if (file.size > Number(mostBytes)) return complain(tooLarge);
  const address = `/upload?${new URLSearchParams({ name: file.name })}`;
  const options = { method: "POST", body: file };
  const answer = await work("Copying the file", address, (response) => response.json(), options);
  if (!answer) return;
  // Settings are kept for a second file, or for one that is chosen again from an old address.
  const keeps = name === "second" || (page === "file" && !byId("form"));
  const fields = new URLSearchParams(keeps ? location.search : "");
  fields.set(name, answer.key);
  location.assign(`/file?${fields}`);
}

document.addEventListener("click", ({ target }) => {
  if (!target.dataset.pick) return;
  field = target.dataset.pick;
  chooser.value = "";
  chooser.click();
});
chooser?.addEventListener("change", () => chooser.files.length && upload(chooser.files[0], field));

document.addEventListener("dragover", (event) => {
  if (!event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  document.body.classList.add("dropping");
});
document.addEventListener("dragleave", () => document.body.classList.remove("dropping"));
document.addEventListener("drop", (event) => {
  const { files } = event.dataTransfer;
  if (!files.length) return;
  event.preventDefault();
  document.body.classList.remove("dropping");
  if (files.length === 1) upload(files[0], "file");
  else complain('Drop one file. You can then add another under "More ways to correct the reading".');
});
