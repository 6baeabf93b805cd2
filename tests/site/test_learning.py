"""Exercises, self-tests and progress in the browser, over more than one visit."""

import json
from pathlib import Path

import pytest
from playwright.sync_api import expect
from support.accessibility import violations
from support.site import CHAPTER, as_entries, enter, press

import kleinbaum as kb
from kleinbaum.exercises import records, store
from kleinbaum.exercises.marking import mark, mistaken_values, right_values, written
from kleinbaum.exercises.registry import find_type

pytestmark = pytest.mark.browser
expect.set_options(timeout=60_000)

_MARK_IN_BROWSER = """async ([root, cases]) => {
  const module = (name) => import(`${root}static/${name}.js`), verdicts = [];
  const [{ ask }, { fill }, { Problem }] = await Promise.all(["marker", "form", "problem"].map(module));
  for (const [id, seed, answers] of cases) {
    const problem = await Problem.shownIn(document.querySelector("main"), id, seed, {});
    const asked = async (request) => ask(request, { work: await problem.work(), counts: false });
    for (const entries of answers) {
      fill(problem.form, entries);
      const { correct, score, mistake, message } = await asked("check");
      verdicts.push([id, correct, score, mistake, message]);
    }
    if (!(await asked("solve")).includes("kb-h2")) throw Error(`${id} has no solution`);
  }
  return verdicts;
}"""


def answer(box, mistaken=False):
    problem = find_type(box.get_attribute("data-id")).draw(int(box.get_attribute("data-seed")))
    values = next(iter(mistaken_values(problem).values())) if mistaken else right_values(problem)
    enter(box, as_entries(problem, written(problem, values)))
    press(box, "Check")


def test_verdicts_equal_the_librarys_for_every_type(visit, catalogue):
    cases, expected = [], []
    for id, seed in ((id, kind["seeds"][-1]) for id, kind in catalogue.items() if kind["seeds"]):
        problem = find_type(id).draw(seed)
        right = right_values(problem)
        slipped = {
            key: value * 1.37 + 1 if isinstance(value, float) else value for key, value in right.items()
        }
        answers = [written(problem, each) for each in (right, slipped, *mistaken_values(problem).values())]
        if problem.checklist:
            answers.append({"text": "Half of it.", "ticks": ["A"]})
        entries = [as_entries(problem, each) for each in answers]
        cases.append([id, seed, entries])
        for given, typed in zip(answers, entries, strict=True):
            pairs = (given if isinstance(given, dict) else dict.fromkeys(typed, given)).items()
            as_typed = {key: value if isinstance(value, list) else typed[key] for key, value in pairs}
            verdict = mark(problem, as_typed if isinstance(given, dict) else next(iter(as_typed.values())))
            expected.append(
                [id, verdict.correct, pytest.approx(verdict.score), verdict.mistake, verdict.message]
            )
    visitor = visit()
    found = visitor.open("chapters/practice.html").evaluate(_MARK_IN_BROWSER, [visitor.address, cases])
    assert [pair for pair in zip(found, expected, strict=True) if pair[0] != pair[1]] == []
    assert sum(verdict[1] for verdict in found) >= len(cases) > 15
    assert sum(verdict[3] is not None for verdict in found) > len(cases)


def test_an_exercise_is_missed_put_right_mastered_and_taken_to_the_notebooks(visit):
    visitor = visit()
    page, box = visitor.open(CHAPTER), visitor.exercise("ch02.km_table")
    answer(box, mistaken=True)
    expect(box.locator(".feedback")).to_contain_text("The first to mend")
    press(box, "Hint")
    expect(box.locator(".help")).to_contain_text("Hint 1.")
    assert violations(box) == []

    visitor.open()
    expect(box.locator(".standing")).to_have_text("Not solved yet.")
    expect(box.locator(".help")).to_contain_text("Hint 1.")
    assert box.locator("[data-mark=wrong]").count()
    assert visitor.saved["exercises"]["ch02.km_table"]["checks"] == 1
    answer(box)
    expect(box.locator(".standing")).to_contain_text("Once more, on new numbers")
    press(box, "New numbers")
    expect(box).not_to_have_attribute("data-seed", "1")
    answer(box)
    expect(box.locator(".standing")).to_contain_text("Mastered")
    other = visitor.exercise("ch02.km_at_time")
    press(other, "Solution")
    expect(other.locator(".standing")).to_contain_text("does not count")
    expect(other.locator(".help")).to_contain_text("Answer")

    visitor.open("chapters/progress.html")
    expect(page.locator("[data-live=review]")).to_contain_text("1 exercise is due")
    with page.expect_download() as download:
        press(page, "Export progress")
    assert download.value.suggested_filename == store.FILE_NAME
    download.value.save_as(store.location())
    statuses = kb.progress(2).table.set_index("id")["status"]
    assert statuses[["ch02.km_table", "ch02.km_at_time"]].tolist() == ["mastered", "missed"]
    assert store.read().drafts["ch02.km_table@1"].checked


def test_importing_adds_to_progress_and_a_bad_file_changes_nothing(visit, tmp_path):
    visitor = visit()
    page, said = visitor.open("chapters/progress.html"), visitor.page.locator(".said")

    def load(path, words):
        page.locator("[type=file]").set_input_files(path)
        expect(said).to_contain_text(words)

    old = Path(__file__).parents[1] / "frozen" / "progress-1.json"
    load(old, "was added")
    for seed in (1, 999):
        problem = kb.exercise("ch02.greenwood", seed)
        problem.check(problem.answer)
    with store.editing() as saved:
        saved.drafts["ch02.greenwood@1"] = records.Draft("ch02.greenwood", 999, {"a": "0.5"})
    load(store.location(), f"{store.FILE_NAME} was added")
    both = records.parse(old.read_bytes()).exercises | store.load()
    assert records.parse(json.dumps(visitor.saved)).exercises == both
    for name, content, words in (("a.json", "[1", "is damaged"), ("b.json", '{"format": 9}', "newer")):
        (tmp_path / name).write_text(content, encoding="utf-8")
        load(tmp_path / name, words)
    assert records.parse(json.dumps(visitor.saved)).exercises == both

    visitor.open(CHAPTER)
    expect(visitor.exercise("ch02.greenwood").locator(".standing")).to_contain_text("Mastered")
    expect(visitor.exercise("ch02.greenwood")).to_have_attribute("data-seed", "1")


def test_a_self_test_survives_a_reload_and_counts_once(visit):
    visitor = visit()
    page, box = (
        visitor.open("chapters/practice.html?chapter=ch02&mode=test"),
        visitor.page.locator(".self-test"),
    )
    press(box, "Start the test")
    expect(box).to_contain_text("Question 1")
    first = visitor.saved["papers"]["ch02"]["questions"][0]
    problem = find_type(first["id"]).draw(first["seed"])
    enter(box.locator(".exercise").first, as_entries(problem, written(problem, right_values(problem))))
    visitor.open()
    press(box, "Hand in")
    press(box, "Hand in anyway")
    count = len(kb.progress(2).objectives)
    expect(box.locator(".result")).to_contain_text(f"Your score: {100 / count + 0.001:.0f}%")
    before = visitor.saved["exercises"]
    visitor.open()
    expect(box.locator(".feedback.right")).to_have_count(1)
    assert visitor.saved["exercises"] == before
    assert len(before) == count
    assert records.parse(json.dumps(visitor.saved)).papers["ch02"].handed_in
    assert violations(page.locator("body")) == []


def test_practice_comes_back_to_the_problem_left_unfinished(visit):
    visitor = visit()
    page = visitor.open("chapters/practice.html")
    page.get_by_label("Chapter 2.").check()
    press(page, "Practise")
    page.get_by_label("Exercise", exact=True).select_option("ch02.km_at_time")
    box = page.locator('.exercise[data-id="ch02.km_at_time"]')
    box.locator("input").first.fill("0.12")
    seed = box.get_attribute("data-seed")
    visitor.open()
    assert (box.get_attribute("data-seed"), box.locator("input").first.input_value()) == (seed, "0.12")
    press(page, "Next exercise")
    expect(box).to_have_count(0)


def test_a_project_offers_its_rows_and_checks_an_estimate(visit, whole_site, tmp_path):
    visitor = visit()
    page = visitor.open("chapters/practice.html?exercise=project.leg_ulcers")
    box = page.locator(".exercise")
    with page.expect_download() as download:
        box.get_by_role("link", name="Download").click()
    download.value.save_as(path := tmp_path / "rows.csv")
    fit = kb.cox(kb.SurvivalData(kb.read(path), "months", "ulcer"), "stocking + age")
    box.locator("input").fill(f"{fit.hazard_ratio({'stocking': 1}, {'stocking': 0}).estimate:.2f}")
    box.locator("input").press("Enter")
    expect(box.locator(".feedback.right")).to_contain_text("Your estimate is")


def test_a_written_answer_brings_the_model_answer_and_is_marked_by_ticks(visit, catalogue):
    id = next(id for id, kind in catalogue.items() if kind["kind"] == "written" and kind["seeds"])
    visitor = visit()
    box = visitor.open(f"chapters/practice.html?exercise={id}").locator(".exercise")
    press(box, "Check")
    expect(box).to_contain_text("Write your answer first")
    box.locator("textarea").fill("The <b>treated</b> did better.")
    press(box, "Check")
    for tick in box.locator("[name=ticks]").all():
        tick.check()
    press(box, "Check")
    expect(box.locator(".feedback.right")).to_contain_text("by your own marking")
    assert visitor.saved["exercises"][id]["solved"] == 1


def test_a_marker_that_fails_to_load_says_so_and_is_tried_again(visit):
    visitor = visit()
    visitor.context.route("**/worker.js", lambda route: route.abort())
    box = visitor.open("chapters/practice.html?exercise=ch02.km_at_time").locator(".exercise")
    answer(box)
    expect(box.locator(".feedback")).to_contain_text("could not be started")
    visitor.context.unroute("**/worker.js")
    press(box, "Check")
    expect(box.locator(".feedback.right")).to_contain_text("Right.")
