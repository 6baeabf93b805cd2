"""A self-test: a paper with no hints, kept until it is handed in and marked."""

import random
from collections.abc import Sequence
from functools import cached_property
from itertools import zip_longest
from typing import NamedTuple

import ipywidgets

from kleinbaum._course import find_chapter
from kleinbaum.display import Block, Heading, Paragraph, Table, blocks_of, percent
from kleinbaum.display.live import STYLE, button, html_widget, landing, show
from kleinbaum.display.markup import Markup
from kleinbaum.exercises import store
from kleinbaum.exercises.attempt import Attempt, fresh_seed, worked_solution
from kleinbaum.exercises.form import Form, restyle
from kleinbaum.exercises.marking import mark
from kleinbaum.exercises.panels import Described
from kleinbaum.exercises.records import Draft, Paper
from kleinbaum.exercises.registry import ExerciseType, objectives_of
from kleinbaum.exercises.view import saved_work, saving

_MIXED_LENGTH = 12


class _Question(NamedTuple):
    exercise: Attempt
    form: Form
    verdict: ipywidgets.HTML


class SelfTest(Described):
    """One problem for each objective of a chapter, or a shuffled sample of several chapters' objectives.

    The paper is saved under ``key``.
    """

    def __init__(self, title: str, types: Sequence[ExerciseType], key: str) -> None:
        self._title, self._types, self._key = title, {kind.id: kind for kind in types}, key
        self._pools: dict[str, dict[str, list[ExerciseType]]] = {}
        for kind in types:
            self._pools.setdefault(kind.chapter, {}).setdefault(kind.objective, []).append(kind)
        self._is_mixed, objectives = len(self._pools) > 1, sum(map(len, self._pools.values()))
        self._length = min(objectives, max(_MIXED_LENGTH, len(self._pools))) if self._is_mixed else objectives
        self._questions: list[_Question] = []
        self._handed_in = False
        # The score goes above the paper, where the solutions that open below cannot push it out of sight.
        self._paper, self._result = ipywidgets.VBox(), html_widget().add_class("kb-result")
        self._top, self._query = landing(), html_widget(margin="0 0 0 8px").add_class("kb-query")
        self._start = button("Start the test", self.start, "kb-start", button_style="primary")
        self._finish = button("Hand in", self.hand_in, "kb-finish", button_style="primary")
        self._insist = button("Hand in anyway", self.finish, "kb-finish-anyway")
        self._show_buttons(self._start)

    @cached_property
    def widget(self) -> ipywidgets.Widget:
        paper = None if self._questions else saved_work()[0].papers.get(self._key)
        if paper and paper.questions and all(draft.id in self._types for draft in paper.questions):
            self._lay_out(paper.questions)
            if paper.handed_in:
                self._show_marks([])
        rules = html_widget(self._description())
        rules.value += STYLE
        foot = ipywidgets.HBox([self._finish, self._insist, self._query], layout={"align_items": "center"})
        parts = [rules, self._top, self._result, ipywidgets.HBox([self._start]), self._paper, foot]
        return ipywidgets.VBox(parts).add_class("kb-self-test")

    def start(self) -> None:
        """Set a new paper."""
        pools = [list(chapter.values()) for chapter in self._pools.values()]
        chance = random.SystemRandom()
        if self._is_mixed:
            pools = [chance.sample(chapter, len(chapter)) for chapter in chance.sample(pools, len(pools))]
        in_turn = [pool for round in zip_longest(*pools) for pool in round if pool][: self._length]
        if self._is_mixed:
            chance.shuffle(in_turn)
        self._lay_out([Draft(chance.choice(pool).id, fresh_seed()) for pool in in_turn])
        self._save()
        self._top.focus()

    def hand_in(self) -> None:
        """Mark the paper, but first ask if any answer is missing or cannot be read."""
        unfinished = [
            str(place)
            for place, (exercise, form, _) in enumerate(self._questions, 1)
            if any(
                each.status in ("blank", "unreadable")
                for each in mark(exercise.problem, form.answer).marks.values()
            )
        ]
        if not unfinished:
            self.finish()
            return
        which = (
            f"Questions {', '.join(unfinished)} have" if unfinished[1:] else f"Question {unfinished[0]} has"
        )
        words = f"**{which} an answer that is empty or cannot be read.** Do you want to hand in anyway?"
        show(self._query, [Paragraph(words)])
        self._show_buttons(self._finish, self._insist)

    def finish(self) -> None:
        """Mark every question, and show the solutions of those that were missed."""
        if self._handed_in or not self._questions:
            return

        def record() -> None:
            for exercise, form, _ in self._questions:
                if not exercise.check(form.answer):
                    exercise.solution()

        self._show_marks(saving(record)[1][:1])
        self._save()
        self._top.focus()

    def _lay_out(self, drafts: Sequence[Draft]) -> None:
        self._questions, self._handed_in, boxes = [], False, []
        for place, draft in enumerate(drafts, 1):
            exercise, verdict = Attempt(self._types[draft.id], draft.seed), html_widget()
            form = Form(
                exercise.problem, [Heading(f"Question {place}")], edited=self._save, typed=draft.typed
            )
            self._questions.append(_Question(exercise, form, verdict.add_class("kb-feedback")))
            box = ipywidgets.VBox([form.widget, verdict], layout={"margin": "0 0 10px"})
            boxes.append(box.add_class("kb-exercise"))
        self._paper.children = boxes
        show(
            self._result,
            [Paragraph("*Your answers are saved as you type. Hand in at the foot of the paper.*")],
        )
        self._show_buttons(self._finish)

    def _save(self) -> None:
        drafts = [Draft(each.type.id, each.seed, form.typed) for each, form, _ in self._questions]

        def write() -> None:
            with store.editing() as saved:
                saved.papers[self._key] = Paper(drafts, self._handed_in)

        show(self._query, saving(write)[1])
        self._show_buttons(self._start if self._handed_in else self._finish)

    def _show_marks(self, trouble: list[Block]) -> None:
        self._handed_in, rows, scores = True, [], []
        for exercise, form, verdict in self._questions:
            feedback, kind = mark(exercise.problem, form.answer), exercise.type
            form.show_marks(feedback.marks)
            form.lock()
            restyle(verdict, *(["right"] if feedback.correct else []))
            solution = [] if feedback.correct else blocks_of(worked_solution(exercise.problem))
            show(verdict, [*blocks_of(feedback), *solution])
            scores.append(feedback.score)
            chapter = f"{find_chapter(kind.chapter).name}, " if self._is_mixed else ""
            advice = "" if feedback.correct else f"{chapter}section {kind.section}"
            objective = Markup(objectives_of(kind.chapter)[kind.objective])
            rows.append([len(scores), objective, percent(feedback.score, 0), advice])
        total = Heading(f"Your score: {percent(sum(scores) / len(scores), 0)}")
        table = Table.of(["Question", "Objective", "Score", "Read again"], rows, left={1, 3})
        show(self._result, [total, table, *trouble])
        self._start.description = "Take another"
        self._show_buttons(self._start)

    def _show_buttons(self, *shown: ipywidgets.Button) -> None:
        for each in (self._start, self._finish, self._insist):
            each.layout.display = None if each in shown else "none"

    def _description(self) -> list[Block]:
        plan = "from these chapters in no set order" if self._is_mixed else "one for each objective"
        rules = (
            f"{self._length} questions on new numbers, {plan}. There are no hints, and "
            "nothing is marked until you hand in. You may use a calculator, or a spare cell."
        )
        return [Heading(self._title), Paragraph(rules)]
