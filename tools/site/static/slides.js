// On the site, a deck's live pictures are played from their frames.
import { panel } from "./panel.js";

document.querySelectorAll(".kb-panel").forEach(panel);
