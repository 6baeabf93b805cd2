// On the site, a deck's live pictures are played from their frames.
import { panel } from "./panel.js";

for (const box of document.querySelectorAll(".kb-panel")) {
  panel(box);
  box.dataset.ready = "";
}
