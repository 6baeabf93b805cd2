"""Every exercise, on 100 seeds."""

import json
import re
from collections import Counter

import pytest
from support.checks import assert_renders

import kleinbaum as kb
from kleinbaum.display import Page, Paragraph
from kleinbaum.exercises import attempt, frozen, marking, registry
from kleinbaum.exercises.blanks import Choice

TYPES = registry.types_of()
CHAPTERS = sorted({kind.chapter for kind in TYPES})


def draws(kind, count):
    try:
        return [kind.draw(seed) for seed in range(1 if kind.fixed else count)]
    except kb.datasets.Unavailable as reason:
        pytest.skip(str(reason))


def right_answer(problem):
    return marking.written(problem, marking.right_values(problem))


def wording(problem):
    said = [part for part in problem.prompt if not callable(part)]
    return repr(said), repr(
        [
            (b.label, b.value if not isinstance(b, Choice) else [b.options[i] for i in sorted(b.right)])
            for b in problem.blanks.values()
        ]
    )


@pytest.mark.parametrize("kind", TYPES, ids=lambda kind: kind.id)
def test_the_answer_passes_and_each_misconception_is_named(kind):
    problems = draws(kind, 100)
    for seed, problem in enumerate(problems):
        assert problem.kind == kind.kind
        assert len(set(problem.hints)) >= 2
        right = marking.right_values(problem)
        assert marking.mark(problem, right_answer(problem)).score == 1, seed
        mistaken = marking.mistaken_values(problem)
        assert mistaken or kind.fixed or problem.checklist, f"seed {seed} has no misconception"
        for why, values in mistaken.items():
            feedback = marking.mark(problem, marking.written(problem, values))
            assert (feedback.correct, feedback.mistake) == (False, why.name), seed
        for place, (key, blank) in enumerate(problem.blanks.items()):
            if blank.follows:
                # The follow-through formula is a second route to the library's answer.
                earlier = {name: right[name] for name in list(problem.blanks)[:place]}
                followed = marking.following(blank, earlier)
                assert (
                    followed == right[key]
                    if isinstance(blank, Choice)
                    else blank.agrees(followed, right[key])
                ), (seed, key)
            if isinstance(blank, Choice):
                assert all(blank.read(text) == {i} for i, text in enumerate(blank.options) if len(text) == 1)
    if not kind.fixed:
        assert_no_choice_can_be_learnt_by_heart(problems)
        conceptual = all(isinstance(blank, Choice) for blank in problems[0].blanks.values())
        assert len(set(map(wording, problems))) >= (4 if conceptual else 80)
    # A checklist is also a homework's rubric, which is the same for the whole class.
    assert len({tuple(problem.checklist) for problem in problems}) == 1
    assert_shows_and_freezes(problems[0])
    if re.search(
        r"[Uu]se (software(?!, or)|the library|the computer)|needs software", str(wording(problems[0]))
    ):
        assert kind.software, "Mark it software=True, so that it is left out of a paper"
    assert wording(kind.draw(0)) == wording(problems[0])
    for problem in problems[1:8]:
        assert problem.working.to_text()


def assert_no_choice_can_be_learnt_by_heart(problems):
    """Neither the right option's words nor its place is the same in nine draws of ten."""
    for key in problems[0].blanks:
        blanks = [blank for each in problems if isinstance(blank := each.blanks.get(key), Choice)]
        words = Counter(frozenset(blank.options[place] for place in blank.right) for blank in blanks)
        for counts in (words, Counter(blank.right for blank in blanks)):
            assert max(counts.values(), default=0) < 0.9 * len(problems), key


def assert_shows_and_freezes(problem):
    page, solution = Page(*problem.blocks()), attempt.worked_solution(problem)
    explanations = [why.explanation for why in marking.mistaken_values(problem)]
    for document in (
        page,
        solution,
        Page(*map(Paragraph, [*problem.hints, *explanations, *problem.checklist])),
    ):
        assert_renders(document)
    thawed = frozen.thaw(json.loads(json.dumps(frozen.freeze(problem), allow_nan=False)))
    assert Page(*thawed.blocks()).to_markdown() == page.to_markdown()
    assert attempt.worked_solution(thawed).to_markdown() == solution.to_markdown()
    for values in (marking.right_values(problem), *marking.mistaken_values(problem).values()):
        answer = marking.written(problem, values)
        assert marking.mark(thawed, answer) == marking.mark(problem, answer)


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_a_chapter_covers_its_objectives(chapter):
    catalog = kb.exercises.catalog(chapter)
    generated = catalog[~catalog["fixed"]]
    assert len(generated) >= (12 if chapter.startswith("ch") else 6)
    assert set(generated["objective"]) == set(registry.objectives_of(chapter))
    assert catalog["fixed"].any()
    assert (catalog["kind"] == "written").sum() >= 2
    for table in (catalog, generated):
        assert table["kind"].isin(["choice", "multi"]).mean() <= 1 / 3
