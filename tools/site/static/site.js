// Brings a page to life once it is readable. Python is started only when an exercise comes near.
import { chooser } from "./chooser.js";
import { exercise } from "./exercise.js";
import { wake } from "./marker.js";
import { notice } from "./page.js";
import { panel } from "./panel.js";
import { keepPlace } from "./place.js";
import { practice, review } from "./practice.js";
import { progress } from "./progress.js";
import { search } from "./search.js";
import { selfTest } from "./self-test.js";
import { stepper } from "./stepper.js";

const LIVE = { chooser, exercise, panel, practice, progress, review, search, selfTest };
const main = document.querySelector("main");

async function start(box) {
  try {
    await LIVE[box.dataset.live](box);
  } catch (error) {
    box.append(notice(error.message));
  }
  box.dataset.ready = "";
}

// What is wider than the screen must be scrollable from the keyboard too.
function reachWide() {
  const overrunning = [...main.querySelectorAll(":is(p, li, .kb-pick) math")].filter((each) => {
    return !each.closest(".kb-wide, .too-wide") && each.getBoundingClientRect().right > document.body.clientWidth;
  });
  for (const formula of overrunning) formula.closest("p, li, .kb-pick > span").classList.add("too-wide");
  const wide = [...main.querySelectorAll(".kb-wide, .too-wide, pre")].filter((each) => each.scrollWidth > each.clientWidth);
  for (const each of wide) each.tabIndex = 0;
}

main.querySelectorAll(".stepper, .working").forEach(stepper);
main.querySelectorAll("[data-live]").forEach(start);
if (main.dataset.notebook) keepPlace(main);

const nearing = new IntersectionObserver((seen) => seen.some((each) => each.isIntersecting) && wake(), { rootMargin: "100%" });
const needing = ".exercise[data-live], [data-live=practice], .self-test, [data-live=chooser]";
addEventListener("load", () => main.querySelectorAll(needing).forEach((box) => nearing.observe(box)));
new ResizeObserver(reachWide).observe(main);

const menu = document.getElementById("menu"), current = menu.querySelector("[aria-current]");
if (current) menu.scrollTop = current.offsetTop - menu.clientHeight / 4;

// On a narrow screen the menu covers the page. Without scripts it stands at the foot instead.
const opener = document.querySelector(".open-menu");
function openMenu(isOpen) {
  menu.classList.toggle("open", isOpen);
  opener.ariaExpanded = String((main.inert = isOpen));
  opener.textContent = isOpen ? "Close" : "Menu";
  if (isOpen) (current ?? menu).focus();
}
opener.onclick = (event) => (event.preventDefault(), openMenu(!menu.matches(".open")));
menu.onclick = ({ target }) => target.closest("a") && openMenu(false);
addEventListener("keydown", ({ key }) => key === "Escape" && menu.matches(".open") && (openMenu(false), opener.focus()));
matchMedia("(min-width: 64rem)").onchange = () => openMenu(false);
