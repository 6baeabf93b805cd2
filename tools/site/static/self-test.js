// A paper with no hints, kept until it is handed in and marked. Its rules are in exercises/papers.py.
import { ask } from "./marker.js";
import { actions, button, inTurn, make, notice, status } from "./page.js";
import { Problem, freshSeed, isOnSite, practisable, variantOf } from "./problem.js";
import { edit, read } from "./saved.js";

export async function selfTest(box) {
  const key = box.dataset.chapters, paper = make("div"), result = status("result"), query = status("query");
  const turn = inTurn(query);
  const start = button("Start the test", turn(begin), "primary"), finish = button("Hand in", turn(handIn), "primary");
  const insist = button("Hand in anyway", turn(() => mark(true)));
  let questions = [], handedIn = false;

  function offer(...shown) {
    for (const each of [start, finish, insist]) each.hidden = !shown.includes(each);
    query.replaceChildren();
  }

  function save() {
    const drafts = questions.map(({ problem }) => problem.draft());
    edit((saved) => (saved.papers[key] = { questions: drafts, handed_in: handedIn }));
    offer(handedIn ? start : finish);
  }

  async function layOut(drafts) {
    await Promise.all(drafts.map(({ id, seed }) => variantOf(id, seed)));
    questions = await Promise.all(drafts.map(async ({ id, seed, typed }, at) => {
      const place = make("div"), feedback = make("div", { className: "feedback" }), help = make("div");
      const title = make("p", { className: "title" }, `Question ${at + 1}`);
      const problem = await Problem.shownIn(place, id, seed, { typed, edited: save });
      return { problem, feedback, help, box: make("div", { className: "exercise" }, title, place, feedback, help) };
    }));
    handedIn = false;
    paper.replaceChildren(...questions.map((question) => question.box));
    result.replaceChildren(make("em", {}, "Your answers are saved as you type. Hand in at the foot of the paper."));
    offer(finish);
  }

  async function begin() {
    result.replaceChildren(notice("Setting the paper…"));
    const ids = await ask("set_paper", { ids: await practisable(key.split("+")) });
    await layOut(await Promise.all(ids.map(async (id) => ({ id, seed: await freshSeed(id) }))));
    save();
    result.focus();
  }

  const work = () => Promise.all(questions.map(({ problem }) => problem.work()));

  async function handIn() {
    const doubt = await ask("unfinished", { paper: await work() });
    if (!doubt) return mark(true);
    insist.hidden = false;
    query.innerHTML = doubt;
  }

  async function mark(counts) {
    if (handedIn) return;
    const { verdicts, html } = await ask("hand_in", { paper: await work(), counts });
    questions.forEach(({ problem, feedback, help }, at) => {
      problem.showMarks(verdicts[at]);
      problem.lock();
      feedback.innerHTML = verdicts[at].html;
      feedback.classList.toggle("right", verdicts[at].correct);
      help.innerHTML = verdicts[at].solution;
    });
    [handedIn, result.innerHTML, start.textContent] = [true, html, "Take another"];
    save();
    if (counts) result.focus();
  }

  result.tabIndex = -1;
  box.append(result, actions(start), paper, actions(finish, insist), query);
  offer(start);
  const left = read().papers[key];
  if (left?.questions.length && (await Promise.all(left.questions.map(isOnSite))).every(Boolean)) {
    await layOut(left.questions);
    if (left.handed_in) await turn(() => mark(false))();
  }
}
