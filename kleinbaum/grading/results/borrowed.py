"""Answers that are wrong for a student's own numbers, but right for a classmate's.

In a large class a wrong number fits somebody by chance, so a pair is named only if all that it shares
would seldom turn up anywhere in a class of honest students.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from kleinbaum.exercises.blanks import Number
from kleinbaum.exercises.reading import readings
from kleinbaum.grading.results.scoring import Result, Verdict
from kleinbaum.grading.roster import Student
from kleinbaum.grading.submissions.submission import Note

# Rough chances that a wrong number fits a given classmate: one with two decimals or more, and any other.
_FINE, _COARSE = 0.005, 0.15
# A question's blanks depend on each other, and it has only so many variants.
_LEAST_FOR_A_QUESTION = 1e-4
_FALSE_ALARMS_IN_A_CLASS = 0.25


class Resemblance(NamedTuple):
    student: Student
    classmate: Student
    questions: list[str]


def flag_resemblances(results: Sequence[Result]) -> list[Resemblance]:
    """Each is also noted in the result of the student who gave the answers."""
    chances: dict[tuple[int, int], dict[str, float]] = defaultdict(dict)
    wrong: dict[int, int] = defaultdict(int)
    for name in results[0].questions:
        for student, fitting in _fits(results, name):
            wrong[student] += 1
            for classmate, chance in fitting.items():
                chances[student, classmate][name] = chance
    found = []
    for (student, classmate), shared in sorted(chances.items()):
        ways = len(wrong) * (len(results) - 1) * math.comb(wrong[student], len(shared))
        if ways * math.prod(shared.values()) < _FALSE_ALARMS_IN_A_CLASS:
            found.append(Resemblance(results[student].student, results[classmate].student, list(shared)))
            text = f"{', '.join(shared)}: These answers fit the numbers of {results[classmate].student}."
            results[student].resemblances.append(Note(f"{text} No mark was changed.", True))
    return found


def _fits(results: Sequence[Result], name: str) -> Iterator[tuple[int, dict[int, float]]]:
    """For each student with a wrong number: the classmates whom it fits, with the chance of that."""
    everyone = [result.questions[name].verdict for result in results]
    blanks = {
        key: Number(right.value, right.decimals, tolerance=right.tolerance, percent=right.percent)
        for key, right in {key: right for each in everyone for key, right in each.right.items()}.items()
    }
    answers = {
        key: np.array([each.right[key].value if key in each.right else np.nan for each in everyone], float)
        for key in blanks
    }
    layouts = {len(each.keys): each.keys for each in everyone}
    alike = Counter(tuple(round(float(blank.value), 3) for blank in each.right.values()) for each in everyone)
    repeats = sum(count * (count - 1) for count in alike.values()) / len(everyone) ** 2
    for student, verdict in enumerate(everyone):
        given = _numbers(verdict, layouts, blanks) if verdict.is_unexplained else {}
        fits = {
            key: np.abs(answers[key] - value) <= blanks[key].slack(value) + 1e-9 * max(1, abs(value))
            for key, value in given.items()
        }
        if wrong := [key for key in given if not fits[key][student]]:
            classmates = np.flatnonzero(np.all(list(fits.values()), axis=0))
            odds = math.prod(_FINE if (blanks[key].decimals or 0) >= 2 else _COARSE for key in wrong)
            chance = max(odds, _LEAST_FOR_A_QUESTION, repeats, (len(classmates) - 1) / len(results))
            yield student, dict.fromkeys(classmates.tolist(), chance)


def _numbers(
    verdict: Verdict, layouts: Mapping[int, list[str]], blanks: Mapping[str, Number]
) -> dict[str, float]:
    """The numbers in an answer, by key. A classmate's table may have more rows than the student's own."""
    value = verdict.answer.value
    if not isinstance(value, dict):
        items = value if isinstance(value, list) else [value]
        value = dict(zip(layouts.get(len(items), ()), items, strict=False))
    found = {key: readings(item, percent=blanks[key].percent) for key, item in value.items() if key in blanks}
    return {key: each[0].value for key, each in found.items() if each and math.isfinite(each[0].value)}
