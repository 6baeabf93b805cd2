"""An exercise in a notebook: its form, its buttons and its feedback, kept as the learner leaves them."""

import warnings
from collections.abc import Callable
from typing import Any, TypeVar

import ipywidgets

from kleinbaum._errors import DataError, DataWarning
from kleinbaum.display import Block, Heading, Page, Paragraph, as_html, blocks_of, label
from kleinbaum.display.live import Live, button, html_widget, show
from kleinbaum.exercises import store
from kleinbaum.exercises.attempt import Attempt, fresh_seed
from kleinbaum.exercises.form import Form, restyle
from kleinbaum.exercises.marking import Verdict, mark
from kleinbaum.exercises.records import Draft, Record, Saved
from kleinbaum.exercises.solutions import worked_solution
from kleinbaum.exercises.standing import standing
from kleinbaum.exercises.written_form import WrittenForm

_T = TypeVar("_T")
_unseeded_shown: set[str] = set()


def in_a_cell(attempt: Attempt, *, seeded: bool) -> "ExerciseView":
    """The view of a cell's exercise, as it was last left.

    With no seed the numbers are new each time, except that unfinished work from before a restart comes back.
    """
    slot = f"{attempt.type.id}@{attempt.seed if seeded else ''}"
    first_seed, draft = attempt.seed if seeded else None, saved_work()[0].drafts.get(slot)
    if not seeded:
        if draft and (slot in _unseeded_shown or is_finished(Attempt(attempt.type, draft.seed), draft)):
            draft = None
        _unseeded_shown.add(slot)
    return ExerciseView(attempt, slot, draft, first_seed=first_seed)


def is_finished(attempt: Attempt, draft: Draft) -> bool:
    if draft.solution or not draft.checked:
        return draft.solution
    if attempt.problem.checklist:
        return True
    answer = next(iter(draft.typed.values()), None) if attempt.problem.is_single else draft.typed
    return mark(attempt.problem, answer).correct


class ExerciseView(Live):
    """Starts from ``draft``, and saves every change under ``slot``.

    ``changed`` is called whenever the learner's progress may have moved. ``first_seed`` gives numbers that
    the learner can go back to, and ``heading`` replaces the exercise's title.
    """

    def __init__(
        self,
        exercise: Attempt,
        slot: str,
        draft: Draft | None = None,
        *,
        changed: Callable[[], object] = lambda: None,
        first_seed: int | None = None,
        heading: str = "",
    ) -> None:
        kind = exercise.type
        self.exercise, self._slot, self._changed, self._first_seed = exercise, slot, changed, first_seed
        self._heading = Heading(heading or f"{'Case study' if kind.fixed else 'Try it'}: {kind.title}")
        self._feedback, self._help = (
            html_widget().add_class("kb-feedback"),
            html_widget().add_class("kb-help"),
        )
        self._standing = html_widget(margin="0 0 0 8px").add_class("kb-standing")
        self._hint = button("Hint", self.hint, "kb-hint")
        self._renew = button("New numbers", self.renew, "kb-renew")
        self._back = button("First numbers", self.go_back, "kb-first-numbers")
        buttons = [
            button("Check", self.check, "kb-check", button_style="primary"),
            self._hint,
            button("Solution", self.solve, "kb-solution"),
            *([] if kind.fixed else [self._renew, self._back]),
        ]
        layout = {"flex_flow": "row wrap", "align_items": "center", "margin": "6px 0 0"}
        bar = ipywidgets.HBox([*buttons, self._standing], layout=layout)
        # The form has a box of its own, so that a new one does not take the focus from the buttons.
        self._place = ipywidgets.VBox()
        self._box = ipywidgets.VBox([self._place, bar, self._feedback, self._help]).add_class("kb-exercise")
        self._box.add_class("kb-" + kind.id.replace(".", "-"))
        self._verdict: Verdict | None = None
        if draft and draft.seed != exercise.seed:
            exercise.draw(draft.seed)
        self._lay_out(draft)
        self._show_standing()

    @property
    def widget(self) -> ipywidgets.Widget:
        return self._box

    def check(self) -> None:
        if isinstance(self.form, WrittenForm) and self.form.reveal():
            self._feedback.value = ""
            self.save()
            return
        verdict, trouble = saving(self.exercise.check, self.form.answer)
        self._show_verdict(verdict, trouble)
        self.save()

    def hint(self) -> None:
        if not self._solution_shown:
            self.exercise.next_hints()
            self._show_help()
            self.save()

    def solve(self) -> None:
        saving(self.exercise.solution)
        self._solution_shown = True
        self._show_help()
        self.save()

    def renew(self) -> None:
        before = self.exercise.problem
        # A conceptual exercise has few variants, so a new seed may well give the same words.
        for _ in range(5):
            self.exercise.draw(fresh_seed())
            if self.exercise.problem.story != before.story:
                break
        self._lay_out()
        self.save()

    def go_back(self) -> None:
        """Return to the numbers that the cell asks for."""
        self._renew.focus()
        self.exercise.draw(self._first_seed or 0)
        self._lay_out()
        self.save()

    def save(self) -> None:
        """Keep the problem as it now stands, and say where that leaves the learner."""
        exercise, checked = self.exercise, self._verdict is not None
        draft = Draft(
            exercise.type.id,
            exercise.seed,
            self.form.typed,
            exercise.hints_given,
            checked,
            self._solution_shown,
        )

        def write() -> Saved:
            with store.editing() as saved:
                saved.drafts.pop(self._slot, None)  # the latest goes last
                saved.drafts[self._slot] = draft
            return saved

        self._show_standing(*saving(write))
        self._changed()

    def _edited(self) -> None:
        if self._verdict:  # "Right." must not stand under another answer; advice is still of use
            self._feedback.value = ""
        self._verdict = None
        self.save()

    def _lay_out(self, draft: Draft | None = None) -> None:
        problem = self.exercise.problem
        typed = draft.typed if draft else {}
        self.form: Form | WrittenForm = (
            WrittenForm(problem, [self._heading], self._edited, typed)
            if problem.checklist
            else Form(problem, [self._heading], self.check, self._edited, typed)
        )
        self._place.children, self._feedback.value = [self.form.widget], ""
        self._back.layout.display = "none" if self._first_seed in (None, self.exercise.seed) else None
        self._verdict = None
        self._solution_shown = bool(draft and draft.solution)
        if draft:
            self.exercise.hints_given = min(draft.hints, len(problem.hints))
            if draft.checked:
                self._show_verdict(mark(problem, self.form.answer), [])
        self._show_help()

    def _show_verdict(self, verdict: Verdict, trouble: list[Block]) -> None:
        self._verdict = verdict
        self.form.show_marks(verdict.marks)
        restyle(self._feedback, *(["right"] if verdict.correct else []))
        show(self._feedback, [*blocks_of(verdict), *trouble])

    def _show_help(self) -> None:
        problem, given = self.exercise.problem, self.exercise.hints_given
        hints = (
            Paragraph(f"**Hint {place}.** {hint}") for place, hint in enumerate(problem.hints[:given], 1)
        )
        show(self._help, blocks_of(worked_solution(problem)) if self._solution_shown else hints)
        # Not disabled, since a disabled button drops the keyboard's focus.
        is_over = self._solution_shown or given == len(problem.hints)
        self._hint.description = "No more hints" if is_over else "Hint"

    def _show_standing(self, saved: Saved | None = None, trouble: list[Block] | None = None) -> None:
        if saved is None:
            saved, trouble = saved_work()
        kind = self.exercise.type
        record = saved.exercises.get(kind.id, Record())
        text = standing(record, self.exercise.seed, fixed=kind.fixed, is_right=bool(self._verdict))
        if kind.kind == "written" and record.problems.get(str(self.exercise.seed)) == "spent":
            text = "This one does not count towards mastery. Try new numbers."
        show(self._standing, [*([Paragraph(f"*{text}*")] if text else []), *(trouble or [])])

    def _still(self) -> tuple[dict[str, Any], dict[str, Any]]:
        blocks = [self._heading, *self.exercise.problem.blocks()]
        return {"text/html": as_html.render(blocks, mathjax=True), "text/plain": Page(*blocks).to_text()}, {}


def saved_work() -> tuple[Saved, list[Block]]:
    """The learner's progress, with any trouble in reading it as words."""
    try:
        return saving(store.read)
    except DataError as error:
        return Saved(), [Paragraph(label(error))]


def saving(action: Callable[..., _T], *arguments: Any) -> tuple[_T, list[Block]]:
    """Run an action, and return any warning as words: one raised in a button's handler is never seen."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", DataWarning)
        result = action(*arguments)
    return result, [Paragraph(label(each.message)) for each in caught if each.category is DataWarning]
