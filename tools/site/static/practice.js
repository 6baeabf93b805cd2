// Exercises one at a time: from a menu, or mixed so that the method has to be chosen.
import { Exercise } from "./exercise.js";
import { ask } from "./marker.js";
import { actions, button, inTurn, make, pick } from "./page.js";
import { catalogue, freshSeed, isOnSite, practisable, variantOf } from "./problem.js";
import { hasRecords, read } from "./saved.js";

const SIGNS = { new: "○", missed: "✗", solved: "◐", mastered: "●" };
const LEGEND = "○ new, ✗ to put right, ◐ solved, ● mastered";
const REVIEW_SIZE = 6;

async function isFinished({ id, seed, typed, checked, solution }) {
  if (solution || !checked) return solution;
  const entries = Object.fromEntries(Object.entries(typed).map(([key, entry]) => [key, String(entry)]));
  const work = { id, seed, entries, problem: (await variantOf(id, seed)).problem };
  return (await ask("check", { work, counts: false })).correct;
}

/** Drafts are saved under `key`, as exercises/panels.py saves them. */
async function oneAtATime(box, ids, key, { intro = "", isMixed = false, first } = {}) {
  const types = await catalogue(), place = make("div"), turn = inTurn(place), seen = new Set();
  const statuses = async () => (hasRecords() ? ask("statuses", { ids }) : ids.map(() => "new"));
  const menu = make("select", { ariaLabel: "Exercise" }, ...ids.map((id) => new Option(types[id].title, id)));
  let shown = null;

  async function label() {
    (await statuses()).forEach((status, at) => (menu[at].text = `${SIGNS[status]} ${types[ids[at]].title}`));
  }

  async function after(id) {
    const all = await statuses(), from = ids.indexOf(id) + 1;
    const later = [...ids.slice(from), ...ids.slice(0, from)];
    const open = later.filter((each) => key === "review" || all[ids.indexOf(each)] !== "mastered");
    if (!isMixed) return open[0] ?? later[0];
    return pick(open.filter((each) => !seen.has(each))) ?? pick(open.filter((each) => each !== id)) ?? later[0];
  }

  async function unfinished(id) {
    const draft = read().drafts[`${id}@${key}`];
    return (await isOnSite(draft)) && !(await isFinished(draft)) ? draft : null;
  }

  async function show(id, keep = true) {
    const title = make("p", { className: "title" }, isMixed ? "Try it" : types[id].title);
    const inner = make("div", { className: "exercise" }, title, make("div", { className: "problem" }));
    const view = new Exercise(inner, id, `${id}@${key}`);
    inner.dataset.id = id;
    await view.show((await unfinished(id)) ?? { seed: await freshSeed(id) });
    // It may be worked on paper, with nothing typed until tomorrow. A notebook's draft is not written over unasked.
    if (keep) view.save();
    place.replaceChildren(inner);
    seen.add((menu.value = shown = id));
  }

  menu.onchange = turn(() => show(menu.value));
  const onward = button("Next exercise", turn(async () => show(await after(shown))));
  const bar = isMixed ? actions(onward) : actions(menu, onward, make("small", {}, LEGEND));
  const left = Object.entries(read().drafts).findLast(([slot, { id }]) => ids.includes(id) && slot === `${id}@${key}`);
  const latest = left?.[1].id, start = first ?? (latest && (await unfinished(latest)) ? latest : await after(latest));
  await show(start, !read().drafts[`${start}@${key}`]);
  await label();
  box.replaceChildren(intro, bar, place);
  document.addEventListener("progressed", turn(label));
}

export async function practice(box) {
  const { chapters, first } = box.dataset, keys = chapters.split("+");
  await oneAtATime(box, await practisable(keys), chapters, { isMixed: keys.length > 1, first });
}

export async function review(box) {
  async function layOut() {
    const types = await catalogue(), due = (hasRecords() ? await ask("due") : []).filter((id) => types[id].seeds.length);
    const title = make("p", { className: "title" }, "Review"), more = due.length - REVIEW_SIZE;
    if (!due.length) {
      return box.replaceChildren(title, "Nothing is due. What you miss, or leave for a week, comes back here.");
    }
    const count = due.length > 1 ? `${due.length} exercises are due.` : "1 exercise is due.";
    const rest = more > 0 ? ` Here are ${REVIEW_SIZE}, and ${more} more will follow once these are done.` : "";
    const intro = make("div", {}, title, make("p", {}, count + rest));
    await oneAtATime(box, due.slice(0, REVIEW_SIZE), "review", { intro });
  }

  document.addEventListener("imported", inTurn(box)(layOut));
  await layOut();
}
