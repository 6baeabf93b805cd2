// One variant of an exercise on the page: its form, what is typed in it, and its marks.
import { entries, fill, isEmpty, watch } from "./form.js";
import { json, pick } from "./page.js";
import { now, read } from "./saved.js";

export const catalogue = async () => (await json("catalogue.json")).types;

/** The ids of these chapters' exercises that come on new numbers. */
export async function practisable(chapters) {
  return Object.entries(await catalogue())
    .filter(([id, { fixed, seeds }]) => chapters.includes(id.split(".")[0]) && !fixed && seeds.length)
    .map(([id]) => id);
}

/** Numbers other than those on show and, if possible, not yet met. */
export async function freshSeed(id, shown) {
  const { seeds } = (await catalogue())[id], met = read().exercises[id]?.problems ?? {};
  const others = seeds.filter((seed) => seed !== shown);
  return pick(others.filter((seed) => !(seed in met))) ?? pick(others) ?? shown;
}

/** A draft made in a notebook may be on numbers that the site does not have. */
export async function isOnSite(draft) {
  return Boolean(draft && (await catalogue())[draft.id]?.seeds.includes(draft.seed));
}

export const variantOf = (id, seed) => json(`pools/${id}/${seed}.json`);

export class Problem {
  /** `place` already holds the variant's form. */
  constructor(place, id, seed, { typed, edited, entered }) {
    Object.assign(this, { id, seed, form: place.querySelector("form") });
    if (typed) fill(this.form, typed);
    this.form.addEventListener("input", ({ target }) => {
      for (const control of this.controls(target.name)) delete control.parentElement.dataset.mark;
    });
    watch(this.form, edited, entered);
  }

  static async shownIn(place, id, seed, options) {
    place.innerHTML = (await variantOf(id, seed)).form;
    return new Problem(place, id, seed, options);
  }

  controls(key) {
    return [...this.form.querySelectorAll("[name]")].filter(({ name }) => name === key);
  }

  /** What the marker is given. */
  async work() {
    const { id, seed } = this;
    return { id, seed, entries: entries(this.form), problem: (await variantOf(id, seed)).problem };
  }

  /** What is saved. As in a notebook, options are kept as a list of their letters. */
  draft(state = {}) {
    const typed = Object.entries(entries(this.form))
      .filter(([, text]) => !isEmpty(text))
      .map(([key, text]) => [key, this.controls(key)[0].closest(".kb-pick") ? text.split(", ") : text]);
    const { id, seed } = this;
    return { id, seed, typed: Object.fromEntries(typed), hints: 0, checked: false, solution: false, last: now(), ...state };
  }

  showMarks({ marks, options }) {
    for (const [key, mark] of Object.entries(marks)) {
      for (const control of key === "ticks" ? [] : this.controls(key)) {
        // Each tick is judged alone, and an option left out is not given away.
        const isLeftOut = control.closest(".kb-pick") && !control.checked;
        const isRightTick = mark === "wrong" && options[key]?.includes(control.value);
        control.parentElement.dataset.mark = isLeftOut ? "blank" : isRightTick ? "right" : mark;
      }
    }
  }

  lock() {
    for (const control of this.form.querySelectorAll("[name]")) control.disabled = true;
  }
}
