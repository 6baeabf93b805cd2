"""A self-test: a paper with no hints, kept until it is handed in and marked."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import ipywidgets

from kleinbaum.display import Block, Heading, Paragraph, blocks_of
from kleinbaum.display.live import STYLE, button, html_widget, landing, show
from kleinbaum.exercises import papers, store
from kleinbaum.exercises.attempt import Attempt, fresh_seed
from kleinbaum.exercises.form import Form, restyle
from kleinbaum.exercises.marking import mark
from kleinbaum.exercises.panels import Described
from kleinbaum.exercises.records import Draft, Paper
from kleinbaum.exercises.registry import ExerciseType
from kleinbaum.exercises.solutions import worked_solution
from kleinbaum.exercises.view import saved_work, saving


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
        self._syllabus = papers.Syllabus(types)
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
        self._lay_out([Draft(kind.id, fresh_seed()) for kind in self._syllabus.paper()])
        self._save()
        self._top.focus()

    def hand_in(self) -> None:
        """Mark the paper, but first ask if any answer is missing or cannot be read."""
        query = papers.query([mark(exercise.problem, form.answer) for exercise, form, _ in self._questions])
        if not query:
            self.finish()
            return
        show(self._query, query)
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
        self._handed_in, marked = True, []
        for exercise, form, verdict in self._questions:
            feedback = mark(exercise.problem, form.answer)
            form.show_marks(feedback.marks)
            form.lock()
            restyle(verdict, *(["right"] if feedback.correct else []))
            solution = [] if feedback.correct else blocks_of(worked_solution(exercise.problem))
            show(verdict, [*blocks_of(feedback), *solution])
            marked.append((exercise.type, feedback))
        show(self._result, [*papers.results(marked), *trouble])
        self._start.description = "Take another"
        self._show_buttons(self._start)

    def _show_buttons(self, *shown: ipywidgets.Button) -> None:
        for each in (self._start, self._finish, self._insist):
            each.layout.display = None if each in shown else "none"

    def _description(self) -> list[Block]:
        rules = f"{self._syllabus.rules} You may use a calculator, or a spare cell."
        return [Heading(self._title), Paragraph(rules)]
