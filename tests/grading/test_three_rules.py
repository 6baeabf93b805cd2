"""Random terms, against a simple model of what each student has earned.

The model knows a question by its number, and a handout as the list of questions that were in it.
"""

import json
import re
import tempfile
from dataclasses import dataclass
from pathlib import Path

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule
from support.homework import Course, filled, rows

PLACES = st.integers(0, 5)
WORDS = ["alpha", "beta", "gamma", "delta", "epsilon", "zeta", "eta", "theta", "iota", "kappa"]


@dataclass(eq=False)
class Question:
    """Number 0 is from the bank, so each student has their own answer to it."""

    number: int
    points: int
    answer: int
    dropped: bool = False

    def toml(self):
        own = f'prompt = "{WORDS[self.number]}"\nanswer = {self.answer}'
        asked = own if self.number else 'exercise = "ch02.km_at_time"'
        return f"[[questions]]\n{asked}\npoints = {self.points}\ndropped = {str(self.dropped).lower()}\n"


class Term(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.folder = tempfile.TemporaryDirectory()

    def teardown(self):
        self.folder.cleanup()

    @initialize()
    def assign(self):
        self.spec = [Question(number, number + 1, 10 * number) for number in range(4)]
        self.everything, self.edition = list(self.spec), list(self.spec)
        self.names = {"01": "Ada", "02": "Bo"}
        self.course = Course(Path(self.folder.name), self.toml(), self.names)
        self.handouts, self.handed_in, self.overrides, self.grades, self.uploads = {}, {}, {}, {}, []
        self.editions = 0
        self.hand_out()
        self.submit(0, 0, [True] * 6)

    def toml(self):
        return "".join(question.toml() for question in self.spec)

    def save(self):
        self.course.spec.write_text(self.toml(), encoding="utf-8")

    def hand_out(self):
        for id in self.names:
            handout = (self.editions, list(self.edition), self.course.released(id), self.course.answers(id))
            self.handouts.setdefault(id, []).append(handout)

    def pick(self, items, place):
        return list(items)[place % len(items)]

    @rule(enrols=st.booleans(), adds=st.booleans())
    def reissue(self, enrols, adds):
        if enrols:
            self.names[f"{len(self.names) + 1:02}"] = "Late Comer"
            self.course.enrol(self.names)
        # A new question in the place of a deleted one would replace it, which has a test of its own.
        if adds and set(self.edition) <= set(self.spec) and len(self.everything) < len(WORDS):
            self.everything.append(Question(len(self.everything), 2, 7))
            self.spec.insert(1, self.everything[-1])
            self.save()
        outcome = self.course.assign("--reissue")
        if all(question.dropped for question in self.spec):
            assert "nothing to hand out" in outcome.err
            self.names = {id: name for id, name in self.names.items() if id in self.handouts}
            self.course.enrol(self.names)
            return
        assert outcome.status == 0, outcome.err
        self.editions += self.edition != self.spec
        self.edition = list(self.spec)
        self.hand_out()
        self.regrade(0)

    @rule(place=PLACES, points=st.integers(1, 5), shift=st.integers(0, 1))
    def correct(self, place, points, shift):
        question = self.pick(self.spec, place)
        question.points, question.answer = points, question.answer + shift * bool(question.number)
        self.save()
        self.regrade(0)

    @rule(place=PLACES)
    def drop_or_restore(self, place):
        question = self.pick(self.spec, place)
        question.dropped = not question.dropped
        self.save()
        self.regrade(0)

    @rule(place=PLACES)
    def reorder(self, place):
        self.spec.append(self.spec.pop(place % len(self.spec)))
        self.save()

    @precondition(lambda self: len(self.spec) > 2)
    @rule(place=PLACES)
    def delete(self, place):
        self.spec.pop(place % len(self.spec))
        self.save()

    @rule(student=PLACES, which=PLACES, rights=st.lists(st.none() | st.booleans(), min_size=6, max_size=6))
    def submit(self, student, which, rights):
        """Any handout that they were ever given, with each answer right, one too high, or left out."""
        id = self.pick(self.names, student)
        edition, questions, notebook, solved = self.pick(self.handouts[id], which)
        given, typed = {}, {}
        for place, question in enumerate(questions, 1):
            is_right = rights[(place - 1) % len(rights)] if place > 1 else bool(rights[0])
            if is_right is not None:
                given[question] = question.answer + (not is_right)
                typed[f"q{place}"] = given[question] + (0 if question.number else solved[f"q{place}"])
        notebook = filled(json.loads(json.dumps(notebook)), typed) | {"upload": len(self.uploads)}
        self.uploads.append(self.course.hand_in(f"{len(self.uploads)}/work.ipynb", notebook))
        self.handed_in.setdefault(id, []).append((edition, questions, given))
        self.regrade(-1)

    @rule(student=PLACES, place=PLACES, score=st.sampled_from([None, 0, 0.5, 1]))
    def override(self, student, place, score):
        id, question = self.pick(self.handed_in, student), self.pick(self.edition, place)
        name = f"q{self.edition.index(question) + 1}"
        self.course.enter({(id, name): {"score": "" if score is None else score}})
        self.overrides[id, question] = score

    @rule(upload=st.integers(0, 20))
    def regrade(self, upload):
        """With any one of the files that have been handed in, however old."""
        before, changes = self.grades, self.course.results / "changes.csv"
        logged = rows(changes) if changes.exists() else []
        self.grades = self.course.grade(self.pick(self.uploads, upload))
        for id in self.handed_in:
            row = self.grades[id]
            assert (float(row["score"]), float(row["possible"])) == self.earned(id)
        assert all(row["score"] == "0" for id, row in self.grades.items() if id not in self.handed_in)
        assert rows(changes)[: len(logged)] == logged
        totals = {
            row["student_id"]: row for row in rows(changes)[len(logged) :] if row["question"] == "total"
        }
        for id in (id for id in before if before[id]["score"] != self.grades[id]["score"]):
            assert totals[id]["after"] == self.grades[id]["score"]
            assert re.search("submission|first graded|corrected|points|dropped|marks.csv", totals[id]["why"])
            assert f"({id}):" in self.course.outcome.out

    def earned(self, id):
        """The latest paper counts. What it leaves blank may come from the latest of another edition."""
        latest = {edition: given for edition, _, given in self.handed_in[id]}
        order = list(dict.fromkeys(edition for edition, *_ in reversed(self.handed_in[id])))
        given = {
            question: value for edition in reversed(order) for question, value in latest[edition].items()
        }
        paper, score, possible = self.handed_in[id][-1][1], 0, 0
        for question in self.everything:
            override = self.overrides.get((id, question))
            if not question.dropped and (question in paper or override is not None):
                is_right = given.get(question) == question.answer
                score += question.points * is_right if override is None else override
                possible += question.points
        return score, possible

    @invariant()
    def no_draft_is_left(self):
        assert not list(Path(self.folder.name).rglob("*.tmp"))


TestTerm = Term.TestCase
TestTerm.settings = settings(
    max_examples=8,
    stateful_step_count=14,
    derandomize=True,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
