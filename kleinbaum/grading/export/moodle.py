"""Moodle XML. Each question's variants share a category, from which a quiz draws one at random."""

import base64
import html
import math
import re
from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from kleinbaum.display import as_text, plural
from kleinbaum.exercises.blanks import Blank, Choice, Number
from kleinbaum.exercises.problem import Problem
from kleinbaum.grading.export.pools import Attachments, Pool, decimal, inline, right_answers, slips, tolerance
from kleinbaum.grading.sheets import one_line

_FILES = "@@PLUGINFILE@@"
# Outside a cloze, Moodle imports only the shares on its own list, which has 1/n up to this n.
_MOST_SHARES = 10


def moodle_xml(title: str, pools: Sequence[Pool]) -> bytes:
    quiz = Element("quiz")
    for pool in pools:
        # A slash separates categories, unless it is doubled.
        names = (html.escape(one_line(name)).replace("/", "//") for name in (title, pool.heading))
        _text(SubElement(quiz, "question", type="category"), "category", "$course$/top/" + "/".join(names))
        for number, problem in enumerate(pool.variants, 1):
            name = f"{title}, {pool.name} ({plural(pool.points, 'point')}), variant {number}"
            quiz.append(_question(problem, one_line(name), pool.points))
    indent(quiz)
    return b'<?xml version="1.0" encoding="UTF-8"?>\n' + tostring(quiz, encoding="unicode").encode() + b"\n"


def _text(parent: Element, tag: str, text: str, **attributes: str) -> Element:
    element = SubElement(parent, tag, attributes)
    SubElement(element, "text").text = text
    return element


def _html(parent: Element, tag: str, text: str, attachments: Attachments) -> None:
    element = _text(parent, tag, text, format="html")
    for name, content in attachments.files.items():
        SubElement(element, "file", name=name, path="/", encoding="base64").text = base64.b64encode(
            content
        ).decode()


def _set(parent: Element, **values: str) -> None:
    for tag, value in values.items():
        SubElement(parent, tag).text = value


def _question(problem: Problem, name: str, points: float) -> Element:
    only = next(iter(problem.blanks.values()), None)
    is_cloze = only is not None and (
        not problem.is_single or (isinstance(only, Choice) and len(only.right) > _MOST_SHARES)
    )
    kind = (
        "essay"
        if only is None
        else "cloze"
        if is_cloze
        else "numerical"
        if isinstance(only, Number)
        else "multichoice"
    )
    question, asked, solved = Element("question", type=kind), Attachments(_FILES), Attachments(_FILES)
    _text(question, "name", name)
    _html(
        question,
        "questiontext",
        asked.question(problem, lambda blank: _gap(problem, blank) if is_cloze else ""),
        asked,
    )
    _html(question, "generalfeedback", solved.solution(problem), solved)
    _set(question, defaultgrade=decimal(points), penalty="0", hidden="0")
    if only is None:
        _set(question, responseformat="editor", responsefieldlines="15")
    elif kind == "numerical" and isinstance(only, Number):
        for value in right_answers(only):
            _set(_answer(question, 100, decimal(value), ""), tolerance=decimal(tolerance(only, value)))
        for why, value in slips(problem, only).items():
            _set(
                _answer(question, 0, decimal(value), inline(why.explanation)),
                tolerance=decimal(tolerance(only, value)),
            )
    elif kind == "multichoice" and isinstance(only, Choice):
        _set(question, single=str(not only.several).lower(), shuffleanswers="false", answernumbering="ABCD")
        for place, option in enumerate(only.options):
            _answer(question, _share(only, place), inline(option), _why_not(only, place), format="html")
    return question


def _answer(question: Element, share: float, text: str, feedback: str, **attributes: str) -> Element:
    answer = _text(question, "answer", text, fraction=decimal(round(share, 5)), **attributes)
    _text(answer, "feedback", feedback, format="html")
    return answer


def _share(blank: Choice, place: int) -> float:
    """An option's percentage. As in the practice engine, ticking everything earns nothing."""
    if place in blank.right:
        return 100 / len(blank.right)
    return -100 / min(len(blank.options) - len(blank.right), _MOST_SHARES) if blank.several else 0


def _why_not(blank: Choice, place: int) -> str:
    """The misconception whose only wrong tick is this option."""
    return next(
        (inline(why.explanation) for why, ticks in blank.mistakes if ticks - blank.right == {place}), ""
    )


def _gap(problem: Problem, blank: Blank) -> str:
    if isinstance(blank, Number):
        kind = "NUMERICAL"
        answers = [f"={decimal(value)}:{decimal(tolerance(blank, value))}" for value in right_answers(blank)]
        answers += [
            f"%0%{decimal(value)}:{decimal(tolerance(blank, value))}#{_in_gap(inline(why.explanation))}"
            for why, value in slips(problem, blank).items()
        ]
    else:
        # A drop-down list, which suits a table's cell, cannot show maths.
        kind = "MULTIRESPONSE" if blank.several else "MULTICHOICE_V" if blank.lettered else "MULTICHOICE"
        answers = []
        for place, option in enumerate(blank.options):
            shown = (
                html.escape(as_text.inline(option), quote=False) if kind == "MULTICHOICE" else inline(option)
            )
            why = _why_not(blank, place)
            answers.append(_worth(blank, place) + _in_gap(shown) + (f"#{_in_gap(why)}" if why else ""))
    return f"{{1:{kind}:{'~'.join(answers)}}}"


def _worth(blank: Choice, place: int) -> str:
    """Left to itself, Moodle lets a wrong tick cancel one right one, so ticking everything can earn marks."""
    if place in blank.right:
        return "="
    # Older Moodles read only whole percentages here.
    return f"%-{math.ceil(100 / (len(blank.options) - len(blank.right)))}%" if blank.several else ""


def _in_gap(text: str) -> str:
    """HTML inside a cloze gap, where Moodle first splits at these signs and then decodes entities once.

    >>> _in_gap("<b>~{1}</b>")
    '&lt;b&gt;&#126;&#123;1&#125;&lt;/b&gt;'
    """
    # After decoding, Moodle drops a backslash before these two, which would spoil TeX.
    text = re.sub(r"\\(?=[}#])", "&#92;", text)
    return re.sub(r"[{}~#\\]|^[=%]", lambda found: f"&#{ord(found[0])};", html.escape(text, quote=False))
