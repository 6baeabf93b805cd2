"""Telling which released question each of a spec's questions is, and taking up corrections to it.

A question is known by what it asks, and not by its position.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from difflib import SequenceMatcher
from pathlib import Path

from kleinbaum._errors import DataError
from kleinbaum.grading import problems
from kleinbaum.grading.key import Key
from kleinbaum.grading.spec import Question, Spec

_LIKENESS_OF_A_REWORDING = 0.6
# What is changed in a question is also changed in its earlier wordings.
_WEIGHT = ("points", "dropped")


@dataclass
class Pairing:
    """By name in the spec, the posed questions that are the ``same``, ``reworded`` or ``replaced``."""

    same: dict[str, str] = field(default_factory=dict)
    reworded: dict[str, str] = field(default_factory=dict)
    replaced: dict[str, str] = field(default_factory=dict)

    @property
    def all(self) -> dict[str, str]:
        return self.same | self.reworded | self.replaced


def pair(key: Key, spec: Spec) -> Pairing:
    found, latest = Pairing(), key.editions[-1] if key.editions else []
    for ids in (latest, [id for id in reversed(key.posed) if id not in latest]):
        released = {id: key.posed[id].question for id in ids}
        found.same |= _same({n: q for n, q in spec.questions.items() if n not in found.same}, released)
    taken = {key.posed[id].slot for id in found.same.values()}
    free = [id for id in latest if key.posed[id].slot not in taken]
    likenesses = [
        (_likeness(question, key.posed[id].question), name, id)
        for name, question in spec.questions.items()
        if name not in found.same
        for id in free
    ]
    for likeness, name, id in sorted(likenesses, key=lambda each: -each[0]):
        if likeness >= _LIKENESS_OF_A_REWORDING and name not in found.reworded and id in free:
            found.reworded[name] = id
            free.remove(id)
    # What is left replaces a question if it stands in its place: after the same neighbour.
    slots, place = [key.posed[id].slot for id in latest], 0
    for name in spec.questions:
        if name not in found.all and place < len(latest) and latest[place] in free:
            found.replaced[name] = latest[place]
            free.remove(latest[place])
        if name in found.all and (slot := key.posed[found.all[name]].slot) in slots:
            place = slots.index(slot) + 1
    return found


def _same(now: Mapping[str, Question], released: Mapping[str, Question]) -> dict[str, str]:
    groups: dict[str, tuple[list[str], list[str]]] = defaultdict(lambda: ([], []))
    for side, questions in enumerate((now, released)):
        for name, question in questions.items():
            groups[repr(question.posed)][side].append(name)
    same = {}
    # One exercise may be set twice. Then titles tell them apart, or their other settings, or their order.
    for names, ids in groups.values():
        for name in list(names):
            if id := next(
                (id for id in ids if now[name].title and now[name].title == released[id].title), ""
            ):
                same[name] = id
                names.remove(name)
                ids.remove(id)
        is_shuffled = all(any(now[name] == released[id] for name in names) for id in ids)
        for name in list(names) if is_shuffled or len(names) != len(ids) else ():
            if id := next((id for id in ids if now[name] == released[id]), ""):
                same[name] = id
                names.remove(name)
                ids.remove(id)
        same |= dict(zip(names, ids, strict=False))
    return same


def _likeness(now: Question, was: Question) -> float:
    if now.exercise or was.exercise or now.written != was.written:
        return 0.0
    if now.title and now.title == was.title:
        return 1.0
    if (now.ask or {}).get("ask") != (was.ask or {}).get("ask"):
        return 0.0
    after, before = ([*each.prompt.split(), *map(repr, (each.ask or {}).items())] for each in (now, was))
    return SequenceMatcher(None, after, before, autojunk=False).ratio()


def differences(was: Question, now: Question) -> list[str]:
    return [f.name for f in fields(Question) if f.compare and getattr(was, f.name) != getattr(now, f.name)]


def correct(key: Key, spec: Spec, pairing: Pairing, file: str) -> list[str]:
    """Put the spec's corrections into the key, and return a phrase on each."""
    said = [f"the {name}" for name, text in spec.texts.items() if text != key.texts[name]]
    key.texts = spec.texts
    columns = {slot: name for name, slot in key.slots(key.latest).items()} if key.editions else {}
    for name, id in (pairing.same | pairing.reworded).items():
        was, now, slot = key.posed[id].question, spec.questions[name], key.posed[id].slot
        if name in pairing.reworded:  # a new answer may belong to the new words
            now = replace(was, points=now.points, dropped=now.dropped or was.dropped, rubric=now.rubric)
        now = replace(now, decimals=was.decimals, implied_decimals=was.implied_decimals)
        if not (changed := differences(was, now)):
            continue
        settings = [each for each in changed if each != "dropped"]
        said += [f"the {' and '.join(settings)} of {columns[slot]}"] if settings else []
        said += [f"whether {columns[slot]} is dropped"] if "dropped" in changed else []
        try:
            for other, posed in key.posed.items():
                if other == id or (posed.slot == slot and other not in pairing.same.values()):
                    is_same = posed.question.posed == was.posed and posed.question.answer == was.answer
                    taken = {each: getattr(now, each) for each in changed if is_same or each in _WEIGHT}
                    amend(key, other, replace(posed.question, **taken), spec.folder)
        except DataError as error:
            raise DataError(f"{file}, question {name[1:]}: {error}") from None
    return said


def amend(key: Key, id: str, now: Question, folder: Path) -> None:
    """Change what may be corrected in a posed question."""
    posed = key.posed[id]
    if posed.shared and not now.exercise:
        posed.shared = key.add(problems.corrected(key.problems[posed.shared], posed.question, now, folder))
    posed.question, posed.title = now, now.title or posed.title


def unreleased(key: Key, spec: Spec, pairing: Pairing) -> list[str]:
    """A phrase on each change that is no correction, since it would need new handouts."""
    said, released = [], {id: name for name, id in key.paper(key.latest).items()}
    by_slot = {key.posed[id].slot: id for id in released}
    for name, now in spec.questions.items():
        id = pairing.all.get(name)
        if name in pairing.same and id in released:
            if asks_other_decimals(key, id, now):
                said.append(f"the decimals of {released[id]} changed")
            continue
        if now.dropped and name not in pairing.reworded:
            continue
        id = by_slot.get(key.posed[id].slot) if id else None
        if id is None or (name in pairing.same and id in pairing.same.values()):
            said.append(f"the spec's question {name[1:]} was added")
        elif (was := key.posed[id].question).exercise != now.exercise:
            before, after = (question.exercise or "a question of your own" for question in (was, now))
            said.append(f"{released[id]} was {before} and is now {after}")
        else:
            changed = [each for each in differences(was, now) if each not in _WEIGHT]
            said.append(f"the {' and '.join(changed)} of {released[id]} changed")
    return said + [f"{name} was removed" for name in removed(key, spec, pairing)]


def removed(key: Key, spec: Spec, pairing: Pairing) -> list[str]:
    """The names of released questions that the spec has nothing in place of."""
    kept = {
        key.posed[id].slot
        for name, id in pairing.all.items()
        if not (name in pairing.replaced and spec.questions[name].dropped)
    }
    return [name for name, id in key.paper(key.latest).items() if key.posed[id].slot not in kept]


def asks_other_decimals(key: Key, id: str, now: Question) -> bool:
    posed = key.posed[id]
    is_stated = now.decimals not in (None, posed.question.decimals) and bool(posed.shared)
    return is_stated and now.decimals != problems.decimals_asked(key.problems[posed.shared])


def is_reordered(ids: Sequence[str], spec: Spec, pairing: Pairing) -> bool:
    now = [pairing.all[name] for name in spec.questions if pairing.all.get(name) in ids]
    return now != [id for id in ids if id in now]
