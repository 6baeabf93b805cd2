// Keeps the learner's place in a chapter, and offers it when they come back.
import { make, notice } from "./page.js";
import { keepLatest, read } from "./saved.js";

export function keepPlace(main) {
  const { notebook } = main.dataset, cells = [...main.querySelectorAll("[data-cell]")];
  const left = read().places[notebook], cell = cells.find(({ dataset }) => dataset.cell === left?.cell);
  if (cell && left.heading && !location.hash) {
    cell.id = "carry-on";
    main.prepend(notice("You were reading ", make("a", { href: "#carry-on" }, left.heading), "."));
  }

  function save() {
    const at = cells.findIndex((each) => each.getBoundingClientRect().bottom > 80);
    if (at < 1) return;
    const heading = cells.slice(0, at + 1).flatMap((each) => [...each.querySelectorAll("h2")]).at(-1)?.textContent ?? "";
    const offset = Math.max(0, Math.round(-cells[at].getBoundingClientRect().top));
    keepLatest("places", notebook, { cell: cells[at].dataset.cell, offset, heading });
  }

  let timer;
  addEventListener("scroll", () => (clearTimeout(timer), (timer = setTimeout(save, 500))), { passive: true });
}
