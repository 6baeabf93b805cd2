"""Marking an answer as a person would: naming the mistake, and giving credit for what follows from it."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple, Protocol
from weakref import WeakKeyDictionary

from kleinbaum.display import Block, Document, Paragraph, as_text, fixed, label, plural
from kleinbaum.exercises import arithmetic, slips
from kleinbaum.exercises.blanks import Blank, Choice, Estimate, Misconception, Number
from kleinbaum.exercises.problem import Problem
from kleinbaum.exercises.reading import Reading, is_empty, readings

__all__ = ["Feedback"]

Status = Literal["right", "follows", "imprecise", "wrong", "unreadable", "blank"]
# A blank's value once read: a number, or the positions of the options chosen.
Values = dict[str, Any]


class Mark(NamedTuple):
    """The verdict on one blank. ``note`` is in markup."""

    status: Status
    credit: float
    note: str = ""
    mistake: str | None = None
    chosen_wrongly: bool = False


@dataclass(frozen=True, repr=False)
class Feedback(Document):
    """The verdict on an answer. It is true if the answer is correct.

    Attributes
    ----------
    correct : bool
    score : float
        From 0 to 1. Each blank counts the same, and one that is right given an earlier slip keeps its credit.
    message : str
    mistake : str or None
        The name of the misconception that gives this answer, if there is one.
    """

    correct: bool
    score: float
    mistake: str | None
    _notes: tuple[str, ...]
    _marks: Mapping[str, Mark] = field(default_factory=dict)

    @property
    def message(self) -> str:
        return " ".join(map(as_text.inline, self._notes))

    def __bool__(self) -> bool:
        return self.correct

    def _blocks(self) -> Iterator[Block]:
        return map(Paragraph, self._notes)


class Verdict(Feedback):
    """`Feedback`, with the details that only the package reads."""

    @property
    def marks(self) -> Mapping[str, Mark]:
        return self._marks

    @property
    def chose_wrongly(self) -> bool:
        """Whether a wrong option was chosen, which leaves fewer to try."""
        return any(each.chosen_wrongly for each in self._marks.values())

    @property
    def attempted(self) -> bool:
        """Whether anything was wrong or everything right, as against unfinished or unreadable."""
        return self.correct or self.chose_wrongly or any(m.status == "wrong" for m in self._marks.values())


def right_values(problem: Problem) -> Values:
    return {key: b.right if isinstance(b, Choice) else float(b.value) for key, b in problem.blanks.items()}


_MISTAKEN: WeakKeyDictionary[Problem, dict[Misconception, Values]] = WeakKeyDictionary()


def mistaken_values(problem: Problem) -> dict[Misconception, Values]:
    """For each misconception, what it gives in every blank when carried through the whole problem."""
    if problem not in _MISTAKEN:
        right = right_values(problem)
        own = {key: dict(reversed(_mistakes_of(blank))) for key, blank in problem.blanks.items()}
        carried = {why: dict(right) for blank in problem.blanks.values() for why, _ in _mistakes_of(blank)}
        for why, values in carried.items():
            for key, blank in problem.blanks.items():
                if why in own[key]:
                    values[key] = own[key][why]
                elif blank.follows and any(values[k] != right[k] for k in arithmetic.names_in(blank.follows)):
                    followed = following(blank, values)
                    values[key] = right[key] if followed is None else followed
        _MISTAKEN[problem] = carried
    return _MISTAKEN[problem]


def _mistakes_of(blank: Blank) -> list[tuple[Misconception, Any]]:
    if isinstance(blank, Choice):
        return list(blank.mistakes)
    return [(why, float(value)) for why, value in blank.mistakes.items()]


def following(blank: Blank, values: Values) -> Any:
    """What a blank should hold, given the values of those before it; None if that cannot be said."""
    value = arithmetic.evaluate(blank.follows, values) if blank.follows else None
    return frozenset({int(value)}) if isinstance(blank, Choice) and value is not None else value


def written(problem: Problem, values: Values) -> Any:
    """Values as a learner would hand them to ``check``."""

    def one(blank: Blank, value: Any) -> Any:
        if isinstance(blank, Choice):
            return blank.written(value)
        return int(value) if blank.decimals == 0 and value % 1 == 0 else value

    if problem.checklist:
        every = problem.self_marking
        return {"text": as_text.inline(problem.working[0].why), "ticks": every.written(every.right)}
    answers = {key: one(blank, values[key]) for key, blank in problem.blanks.items()}
    return next(iter(answers.values())) if problem.is_single else answers


class HasBlanks(Protocol):
    """A problem, or only the shape of one."""

    @property
    def blanks(self) -> Mapping[str, Blank]: ...
    @property
    def is_single(self) -> bool: ...


def by_key(problem: HasBlanks, answer: Any) -> dict[str, Any] | str:
    """An answer as a value for each blank, or else a sentence saying what shape it should have."""
    keys = list(problem.blanks)
    if problem.is_single:
        return {keys[0]: answer}
    if is_empty(answer):
        return dict.fromkeys(keys)
    if hasattr(answer, "to_dict") and getattr(answer, "ndim", 0) == 1:  # a Series
        answer = answer.to_dict() if set(answer.index) <= set(keys) else answer.tolist()
    wanted = (
        f"Give a dictionary with the keys `{', '.join(keys)}`, or a list of {len(keys)} values in that order."
    )
    if isinstance(answer, Mapping):
        unknown = [str(key)[:30] for key in answer if key not in keys]
        return (
            f"There is no blank called {label(unknown[0])}. {wanted}"
            if unknown
            else dict.fromkeys(keys) | dict(answer)
        )
    if hasattr(answer, "ravel"):  # an array
        answer = answer.ravel().tolist()
    if isinstance(answer, list | tuple) and len(answer) == len(keys):
        return dict(zip(keys, answer, strict=True))
    return f"This problem has {plural(len(keys), 'blank')}. {wanted}"


def read(blank: Blank, value: Any) -> list[Any] | Mark:
    """What was meant in one blank, or the mark for a blank that is empty or unreadable."""
    if is_empty(value):
        return Mark("blank", 0.0)
    shown = label(value[:30]) if isinstance(value, str) else f"this {label(type(value).__name__)}"
    if isinstance(blank, Number):
        advice = "Give one number, such as 0.75 or 3/4; work out any sum first."
        return readings(value, percent=blank.percent) or Mark(
            "unreadable", 0.0, f"Cannot read {shown}. {advice}"
        )
    if (chosen := blank.read(value)) is not None:
        return [chosen]
    names = ", ".join(label(blank.name_of(place)) for place in range(len(blank.options)))
    return Mark(
        "unreadable", 0.0, f"Cannot read {shown}. Choose {'from' if blank.several else 'one of'} {names}."
    )


def _match(blank: Blank, given: Any, target: Any) -> Any:
    """The reading, among those ``given``, that agrees with ``target``; None if there is none."""
    if isinstance(given, Mark) or target is None:
        return None
    if isinstance(blank, Choice):
        return target if target in given else None
    return next((reading.value for reading in given if blank.agrees(reading.value, target)), None)


def _match_right(blank: Blank, given: Any) -> Any:
    targets = [blank.right] if isinstance(blank, Choice) else blank.accepted
    return next((value for target in targets if (value := _match(blank, given, target)) is not None), None)


def _which_right(blank: Blank, value: Any) -> str:
    """Where the right answers differ, a sentence naming the one given."""
    if isinstance(blank, Choice):
        return ""
    names = [name for name, target in blank.also.items() if blank.agrees(value, target)]
    return f"That is the answer with {', or with '.join(names)}." if 0 < len(names) < len(blank.also) else ""


def mark(problem: Problem, answer: Any) -> Verdict:
    """Mark an answer. Whatever it is, the result is feedback and not an exception."""
    if problem.checklist:
        return _self_marked(problem, answer)
    answers = by_key(problem, answer)
    if isinstance(answers, str):
        return Verdict(False, 0.0, None, (answers,))
    given = {key: read(blank, answers[key]) for key, blank in problem.blanks.items()}
    right = right_values(problem)
    theirs, marks = dict(right), dict[str, Mark]()
    for key, blank in problem.blanks.items():
        if isinstance(reading := given[key], Mark):
            marks[key] = reading
        elif (value := _match_right(blank, reading)) is not None:
            theirs[key], marks[key] = value, Mark("right", 1.0, _which_right(blank, value))
        elif (value := _match(blank, reading, following(blank, theirs))) is not None:
            # With nothing wrong before it, this is only the learner's own rounding carried forward.
            slipped = any(marks[k].status in ("wrong", "follows", "imprecise") for k in _sources(blank))
            theirs[key], marks[key] = value, Mark("follows" if slipped else "right", 1.0)
        else:
            theirs[key] = reading[0].value if isinstance(blank, Number) else reading[0]
            is_first = not any(each.status in ("wrong", "imprecise") for each in marks.values())
            marks[key] = _diagnosed(problem, key, given, is_first)
        if isinstance(blank, Choice) and marks[key].status in ("wrong", "follows"):
            marks[key] = marks[key]._replace(chosen_wrongly=True)
        if isinstance(blank, Estimate) and marks[key].status in ("right", "wrong"):
            marks[key] = _with_truth(blank, theirs[key], marks[key])
    mistake = next((each.mistake for each in marks.values() if each.mistake), None)
    correct = all(each.status == "right" for each in marks.values())
    score = sum(each.credit for each in marks.values()) / len(marks)
    praise = ("**Right.**", *dict.fromkeys(each.note for each in marks.values() if each.note))
    return Verdict(correct, score, mistake, praise if correct else _notes(problem, marks), marks)


def _with_truth(blank: Estimate, given: float, found: Mark) -> Mark:
    """Knowing the truth makes a second try easy, so a wrong estimate counts as a wrong choice does."""
    yours, ours = f"Your estimate is {fixed(given, 2)}", f"ours is {fixed(blank.value, 2)}"
    if found.status == "right":
        note = f"{yours}, and {ours}. {blank.truth} Estimates differ from the truth by sampling variation."
    elif found.mistake:
        change = f"{abs(given / blank.value - 1):.0%} too {'high' if given > blank.value else 'low'}"
        sound = f"a sound analysis gives {fixed(blank.value, 2)}"
        note = f"{found.note} {yours}, which is {change}: {sound}. {blank.truth}"
    elif math.isnan(given):
        note = found.note
    elif given and any(blank.agrees(1 / given, right) for right in blank.accepted):
        note = f"{yours}, the reciprocal of a sound one. Check which group is the reference."
    elif any(blank.agrees(math.exp(min(given, 9)), right) for right in blank.accepted):
        note = f"{yours}, the logarithm of a sound one. Take its exponential."
    else:
        note = (
            f"{yours}. That is not close to any of our sound analyses, nor to an error that we know. Check "
            "what is asked for and how the columns are coded, or take a hint."
        )
    return found._replace(note=note, chosen_wrongly=found.status == "wrong")


def _self_marked(problem: Problem, answer: Any) -> Verdict:
    """Words alone bring the model answer. The learner's own ticks on the checklist are the mark."""
    checklist = problem.self_marking
    ticks = answer.get("ticks") if isinstance(answer, Mapping) else answer
    if is_empty(answer) or (isinstance(answer, Mapping) and is_empty(answer.get("text")) and ticks is None):
        return Verdict(False, 0.0, None, ("No answer has been given yet.",))
    is_none = isinstance(ticks, list | tuple) and not ticks
    if (chosen := frozenset[int]() if is_none else checklist.read(ticks)) is None:
        points = (f"**{checklist.name_of(place)}.** {line}" for place, line in enumerate(checklist.options))
        ask = 'Now mark yourself. Check again, with the letters of the points that you made: `["A", "C"]`.'
        return Verdict(False, 0.0, None, (f"**A model answer.** {problem.working[0].why}", ask, *points))
    score, count = len(chosen) / len(checklist.right), f"{len(chosen)} of {len(checklist.right)} points"
    if score == 1:
        return Verdict(
            True, 1.0, None, (f"**{count}**, by your own marking.",), {"ticks": Mark("right", 1.0)}
        )
    note = (
        f"**{count}**, by your own marking. Write it again on new numbers, with the points that you missed."
    )
    return Verdict(False, score, None, (note,), {"ticks": Mark("wrong", score, chosen_wrongly=True)})


def _sources(blank: Blank) -> frozenset[str]:
    return arithmetic.names_in(blank.follows)


def _diagnosed(problem: Problem, key: str, given: Mapping[str, Any], is_first: bool) -> Mark:
    blank, carried = problem.blanks[key], mistaken_values(problem)

    def cells_explained(why: Misconception) -> int:
        return sum(_match(b, given[k], carried[why][k]) is not None for k, b in problem.blanks.items())

    suspects = [why for why, value in _mistakes_of(blank) if _match(blank, given[key], value) is not None]
    credit = _share_ticked(blank, given[key][0]) if isinstance(blank, Choice) else 0.0
    if suspects:
        why = max(suspects, key=cells_explained)
        return Mark("wrong", credit, why.explanation, why.name)
    if isinstance(blank, Choice):
        return Mark("wrong", credit, _ticks_note(blank, given[key][0]) if blank.several else "")
    nearest = min(blank.accepted, key=lambda target: abs(target - given[key][0].value))
    blank = replace(blank, value=nearest)
    return _too_few_digits(blank, given[key]) or Mark("wrong", 0.0, _slip(problem, blank, given, is_first))


def _share_ticked(blank: Choice, chosen: frozenset[int]) -> float:
    """Ticking everything, or at random, earns nothing on average."""
    wrong_options = max(len(blank.options) - len(blank.right), 1)
    return max(0.0, len(chosen & blank.right) / len(blank.right) - len(chosen - blank.right) / wrong_options)


def _ticks_note(blank: Choice, chosen: frozenset[int]) -> str:
    notes = []
    if extra := len(chosen - blank.right):
        notes.append(f"{plural(extra, 'option')} that you chose {'does' if extra == 1 else 'do'} not apply.")
    if missed := len(blank.right - chosen):
        notes.append(f"{plural(missed, 'option')} that you left out {'applies' if missed == 1 else 'apply'}.")
    return " ".join(notes)


def _too_few_digits(blank: Number, given: Sequence[Reading]) -> Mark | None:
    for value, decimals in given:
        is_short = decimals is not None and decimals < (blank.decimals or 0)
        if is_short and abs(value - blank.value) <= 0.5000001 * 10.0 ** -(decimals or 0) and value:
            # One digit could be a guess, so it earns nothing.
            credit = 0.5 if abs(value) * 10 ** (decimals or 0) >= 9.5 else 0.0
            note = f"That is right as far as it goes, but has too few digits. Give {blank.precision}."
            return Mark("imprecise", credit, note)
    return None


def _slip(problem: Problem, blank: Number, given: Mapping[str, Any], is_first: bool) -> str:
    """The likeliest reason for a wrong number that no misconception explains."""
    numbers = {
        key: [reading.value for reading in given[key]]
        for key, each in problem.blanks.items()
        if isinstance(each, Number) and not isinstance(given[key], Mark)
    }
    value = numbers[blank.key][0]
    if math.isnan(value):
        return "There is a number to be found here."
    return (
        slips.swapped(problem, blank.key, numbers)
        or slips.wrong_scale(blank, value)
        or slips.nearly(blank, value)
        or slips.from_next_blank(problem, blank, value)
        or slips.transformed(blank, value)
        # Making the solution takes time, and after one slip later values match by chance.
        or (slips.from_next_row(problem, blank, value) if is_first else "")
    )


def _notes(problem: Problem, marks: Mapping[str, Mark]) -> tuple[str, ...]:
    if problem.is_single:
        (only,) = marks.values()
        if only.status == "wrong":
            return (f"**Not yet.** {only.note or 'Go through it again, or take a hint.'}",)
        return (only.note or "No answer has been given yet.",)
    count = {
        status: sum(each.status == status for each in marks.values())
        for status in ("right", "follows", "blank")
    }
    faults = [key for key, each in marks.items() if each.status in ("wrong", "imprecise", "unreadable")]
    notes = [f"**{'Not yet' if faults else 'Not finished'}:** {count['right']} of {len(marks)} right."]
    if faults:
        first = marks[faults[0]]
        notes.append(f"The first to mend: {problem.place_of(faults[0])}. {first.note}".strip())
        said = {first.note, ""}
        for key in faults[1:]:
            if marks[key].note not in said and len(said) < 4:
                notes.append(f"Also {problem.place_of(key)}. {marks[key].note}")
                said.add(marks[key].note)
    if later := count["follows"]:
        verbs = (
            "is right given that slip, and keeps its"
            if later == 1
            else "are right given that, and keep their"
        )
        notes.append(f"{plural(later, 'later answer')} {verbs} credit.")
    if count["blank"]:
        notes.append(f"{plural(count['blank'], 'blank is', 'blanks are')} still empty.")
    return tuple(notes)
