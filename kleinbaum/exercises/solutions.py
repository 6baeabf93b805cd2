"""A problem's worked solution, closed by its answers. It needs only the standard library."""

import re
from dataclasses import replace

from kleinbaum.display import Markup, Paragraph, Step, Table, Working, fixed, number
from kleinbaum.display.blocks import Items
from kleinbaum.exercises.blanks import Blank, Choice
from kleinbaum.exercises.passage import Passage
from kleinbaum.exercises.problem import Problem


def answer_text(blank: Blank) -> str:
    """A blank's right answer, in markup."""
    if isinstance(blank, Choice):
        names = [blank.name_of(place) for place in sorted(blank.right)]
        return (
            ", ".join(names)
            if blank.several or not blank.lettered
            else f"{names[0]} ({blank.options[min(blank.right)].rstrip('.')})"
        )
    if blank.value != blank.value:
        return "not reached"
    text = number(blank.value) if blank.decimals is None else fixed(blank.value, blank.decimals)
    return f"{text}%" if blank.percent else text


def _with_letters(steps: list[Step], blank: Choice) -> list[Step]:
    """Put its letter on each statement that the steps quote, and a step for each option in their order."""

    def lettered(text: str) -> str:
        for place, option in enumerate(blank.options):
            if option.endswith((".", "?")):
                quoted = rf"(?<![^\s])\*?{re.escape(option)}"
                text = re.sub(quoted, rf"**({blank.name_of(place)})** \g<0>", text)
        return text

    steps = [replace(step, why=lettered(step.why)) for step in steps]
    on_one = [place for place, step in enumerate(steps) if re.match(r"\*\*\([A-Z]\)", step.why)]
    in_order = iter(sorted((steps[place] for place in on_one), key=lambda step: step.why))
    return [next(in_order) if place in on_one else step for place, step in enumerate(steps)]


def _each_option(problem: Problem, blank: Choice) -> Step:
    rows = [
        [blank.name_of(place), Markup(option), "yes" if place in blank.right else "no"]
        for place, option in enumerate(blank.options)
    ]
    title = "The options" if problem.is_single else f"The options in part ({blank.key})"
    return Step(title, "", table=Table.of(["Letter", "Option", "Applies"], rows, left={0, 1, 2}))


def worked_solution(problem: Problem) -> Working:
    """The problem's working, closed by its answers as they should be typed."""
    if problem.checklist:
        points = Items(tuple((Paragraph(line),) for line in problem.checklist))
        return Working("Solution", [*problem.working, Passage("The points to make", "", blocks=(points,))])
    answers = (
        answer_text(blank) if problem.is_single else f"**({key})** {answer_text(blank)}"
        for key, blank in problem.blanks.items()
    )
    steps = list(problem.working)
    for blank in problem.blanks.values():
        if isinstance(blank, Choice) and blank.several:
            steps = [*_with_letters(steps, blank), _each_option(problem, blank)]
    return Working("Solution", [*steps, Step("Answer", "; ".join(answers) + ".")])
