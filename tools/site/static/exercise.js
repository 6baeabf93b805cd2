// An exercise with its buttons, kept as the learner leaves it. It behaves as exercises/view.py does.
import { isEmpty } from "./form.js";
import { ask, wake } from "./marker.js";
import { actions, button, inTurn, make, notice, status } from "./page.js";
import { Problem, catalogue, freshSeed, isOnSite, variantOf } from "./problem.js";
import { keepLatest, read } from "./saved.js";

const UNTOUCHED = { hints: 0, checked: false, solution: false };

export class Exercise {
  /** `box` has a `.problem`. The draft is saved under `slot`, and `firstSeed` can be gone back to. */
  constructor(box, id, slot, firstSeed = null) {
    Object.assign(this, { box, id, slot, firstSeed, place: box.querySelector(".problem"), state: { ...UNTOUCHED } });
    this.feedback = status("feedback");
    this.help = make("div", { className: "help", ariaLive: "polite" });
    this.standing = make("em", { className: "standing" });
    this.turn = inTurn(this.feedback);
    this.buttons = {
      check: button("Check", this.turn(() => this.check()), "primary"),
      hint: button("Hint", this.turn(() => this.hint())),
      solution: button("Solution", this.turn(() => this.solve())),
      renew: button("New numbers", this.turn(async () => this.change(await freshSeed(id, this.problem.seed)))),
      back: button("First numbers", this.turn(() => (this.buttons.renew.focus(), this.change(firstSeed)))),
    };
    this.buttons.back.hidden = true;
    this.listeners = { edited: () => this.edited(), entered: this.buttons.check.onclick };
    box.append(actions(...Object.values(this.buttons), this.standing), this.feedback, this.help);
    box.addEventListener("focusin", wake);
  }

  /** Lay out a draft, or with only a seed a blank form. What needs the marker follows in its turn. */
  async show({ seed, typed = {}, hints = 0, checked = false, solution = false }) {
    this.problem = await Problem.shownIn(this.place, this.id, seed, { typed, ...this.listeners });
    this.box.dataset.seed = seed;
    this.state = { hints, checked, solution };
    for (const part of [this.feedback, this.help, this.standing]) part.replaceChildren();
    this.buttons.hint.textContent = "Hint";
    this.buttons.back.hidden = this.firstSeed === null || seed === this.firstSeed;
    if (checked || typed.ticks) this.problem.form.querySelector(".self-marking")?.removeAttribute("hidden");
    this.turn(() => this.restore())();
  }

  async restore() {
    const { fixed, seeds } = (await catalogue())[this.id];
    this.buttons.renew.hidden = fixed || seeds.length < 2;
    if (this.state.hints || this.state.solution) await this.showHelp(false);
    if (this.state.checked) await this.showVerdict(false);
    await this.showStanding();
  }

  async change(seed) {
    await this.show({ seed });
    this.save();
    if (this.box.getBoundingClientRect().top < 0) this.box.scrollIntoView({ block: "start" });
  }

  edited() {
    // "Right." must not stand under another answer, but advice is still of use.
    if (this.feedback.matches(".right")) this.feedback.replaceChildren();
    this.feedback.classList.remove("right");
    this.state.checked = false;
    this.save();
  }

  save() {
    keepLatest("drafts", this.slot, this.problem.draft(this.state));
  }

  async check() {
    // A written answer first brings the model answer, and is then marked by the learner's own ticks.
    const checklist = this.problem.form.querySelector(".self-marking[hidden]");
    if (checklist) {
      checklist.hidden = isEmpty(this.problem.controls("text")[0].value);
      return this.feedback.replaceChildren(checklist.hidden ? notice("Write your answer first.") : "");
    }
    await this.showVerdict(true);
    this.save();
    await this.showStanding();
  }

  async showVerdict(counts) {
    const typed = () => JSON.stringify(this.problem.draft().typed), before = typed();
    const verdict = await this.waitingFor("check", counts);
    const isCurrent = typed() === before;
    this.state.checked = isCurrent;
    this.feedback.innerHTML = isCurrent ? verdict.html : "";
    this.feedback.classList.toggle("right", isCurrent && verdict.correct);
    if (isCurrent) this.problem.showMarks(verdict);
  }

  async waitingFor(request, counts) {
    const waiting = notice("Starting the marker. This takes a few seconds, the first time only.");
    const timer = setTimeout(() => counts && this.feedback.append(waiting), 400);
    try {
      return await ask(request, { work: await this.problem.work(), counts });
    } finally {
      clearTimeout(timer);
      waiting.remove();
    }
  }

  async hint() {
    if (this.state.solution) return;
    this.state.hints += 1;
    await this.showHelp(false);
    this.save();
  }

  async solve() {
    await this.showHelp(true);
    this.state.solution = true;
    this.save();
    await this.showStanding();
  }

  async showHelp(solving) {
    const { hints } = await variantOf(this.id, this.problem.seed), isSolved = solving || this.state.solution;
    this.state.hints = Math.min(this.state.hints, hints.length);
    const taken = hints.slice(0, this.state.hints).map((hint, at) => `<p><strong>Hint ${at + 1}.</strong> ${hint}</p>`);
    this.help.innerHTML = isSolved ? await this.waitingFor("solve", solving) : taken.join("");
    this.buttons.hint.textContent = isSolved || taken.length === hints.length ? "No more hints" : "Hint";
  }

  async showStanding() {
    const { id, seed } = this.problem, is_right = this.state.checked && this.feedback.matches(".right");
    this.standing.textContent = read().exercises[id] ? await ask("stand", { id, seed, is_right }) : "";
  }
}

/** The exercise of a notebook's cell, whose first form came with the page. */
export function exercise(box) {
  const { id, slot } = box.dataset, seed = Number(box.dataset.seed);
  const view = new Exercise(box, id, slot, slot.endsWith("@") ? null : seed), draft = read().drafts[slot];
  view.problem = new Problem(view.place, id, seed, view.listeners);
  return view.turn(async () => ((await isOnSite(draft)) ? view.show(draft) : view.restore()))();
}
