"""The form of a written exercise: a box for words, and then a model answer with its checklist."""

from collections.abc import Callable, Mapping, Sequence

import ipywidgets

from kleinbaum.display import Block, Paragraph
from kleinbaum.display.live import html_widget
from kleinbaum.exercises.form import Form
from kleinbaum.exercises.marking import Mark
from kleinbaum.exercises.problem import Problem


class WrittenForm:
    """It starts from ``typed``, which has ``"ticks"`` once the model answer has been shown."""

    def __init__(
        self,
        problem: Problem,
        heading: Sequence[Block],
        edited: Callable[[], object],
        typed: Mapping[str, str | list[str]],
    ) -> None:
        text = typed.get("text")
        self.words = ipywidgets.Textarea(
            text if isinstance(text, str) else "",
            rows=5,
            description="Your answer",
            placeholder="Write your answer, then press Check to see a model answer.",
        ).add_class("kb-words")
        self.words.observe(lambda _: edited(), "value")
        marking = Problem(
            [
                Paragraph(f"**A model answer.** {problem.working[0].why}"),
                Paragraph("Which of these points did you make? Choose them, and press Check again."),
            ],
            problem.self_marking,
        )
        self.checklist = Form(marking, [], edited=edited, typed=typed)
        self.widget = ipywidgets.VBox(
            [html_widget([*heading, *problem.story]), self.words, self.checklist.widget]
        )
        self._show_model("ticks" in typed)

    @property
    def typed(self) -> dict[str, str | list[str]]:
        ticks = {"ticks": self.checklist.answer or []} if self._is_revealed else {}
        return {"text": self.words.value, **ticks} if self.words.value else {}

    @property
    def answer(self) -> dict[str, str | list[str]] | None:
        return self.typed if self._is_revealed else None

    def reveal(self) -> bool:
        """Show the model answer, if there are words to compare with it and it is not on show already."""
        if self._is_revealed or not self.words.value.strip():
            return False
        self._show_model(True)
        return True

    def show_marks(self, marks: Mapping[str, Mark]) -> None:
        """The ticks are the learner's own marks, so there is nothing to add."""

    def _show_model(self, shown: bool) -> None:
        # The words are fixed from then on, so that it is the learner's own answer that is marked.
        self._is_revealed = self.words.disabled = shown
        self.checklist.widget.layout.display = None if shown else "none"
