// Where the learner stands, and their progress file going out and coming in.
import { ask } from "./marker.js";
import { actions, button, inTurn, make, notice, status } from "./page.js";
import { FILE_NAME, hasRecords, read, write } from "./saved.js";

function download() {
  const href = URL.createObjectURL(new Blob([JSON.stringify(read())], { type: "application/json" }));
  make("a", { href, download: FILE_NAME }).click();
}

export async function progress(box) {
  const overview = box.querySelector(".overview"), said = status("said"), turn = inTurn(said);
  const chooser = make("input", { type: "file", accept: ".json,application/json", hidden: true });

  async function show() {
    if (!overview.childElementCount) overview.append(notice("Reading your progress…"));
    overview.innerHTML = await ask("overview", { chapter: box.dataset.chapter });
  }

  async function replaceWith(text, words) {
    write(text);
    await show();
    said.replaceChildren(notice(words));
    document.dispatchEvent(new Event("imported"));
  }

  chooser.onchange = turn(async () => {
    const [file] = chooser.files, text = await file?.text();
    chooser.value = "";
    if (file) await replaceWith(await ask("merge", { file: text, name: file.name }), `${file.name} was added to your progress.`);
  });
  const erase = () => confirm("Erase all your progress in this browser?") && replaceWith(undefined, "Your progress was erased.");
  const advice = `Your progress is kept in this browser only. Export it to keep a copy or to hand it in. To carry on in the notebooks, put ${FILE_NAME} beside them.`;
  box.append(
    make("p", {}, advice),
    actions(button("Export progress", download), button("Import progress", () => chooser.click()), button("Erase", turn(erase)), chooser),
    said,
  );
  document.addEventListener("progressed", turn(show));
  // A first visitor sees the empty table that came with the page, and need not wait for Python.
  if (hasRecords() || Object.keys(read().places).length || !overview.childElementCount) await turn(show)();
}
