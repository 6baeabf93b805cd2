"""Panels of exercises to practise: from a menu, or mixed so that the method has to be chosen."""

import secrets
from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import ipywidgets

from kleinbaum.display import Block, Heading, Page, Paragraph, Table, as_html
from kleinbaum.display.live import Live, button, html_widget
from kleinbaum.exercises.attempt import Attempt, fresh_seed
from kleinbaum.exercises.records import Record
from kleinbaum.exercises.registry import ExerciseType
from kleinbaum.exercises.view import ExerciseView, is_finished, saved_work

_SIGNS = {"new": "○", "missed": "✗", "solved": "◐", "mastered": "●"}
_LEGEND = "○ new, ✗ to put right, ◐ solved, ● mastered"
_BAR = {"flex_flow": "row wrap", "margin": "0 0 6px"}


class Described(Live):
    """Without a kernel, it shows a description of itself."""

    @abstractmethod
    def _description(self) -> list[Block]: ...

    def _still(self) -> tuple[dict[str, Any], dict[str, Any]]:
        return {"text/html": as_html.render(self._description(), mathjax=True)}, {}

    def __repr__(self) -> str:
        return Page(*self._description()).to_text()


class _OneAtATime(Described):
    """Shows one of ``types``, at first the one left unfinished. Its drafts are saved under ``key``."""

    def __init__(self, title: str, types: Sequence[ExerciseType], key: str) -> None:
        self._title, self._types, self._key, self._shown = title, list(types), key, -1

    @abstractmethod
    def _next_after(self, place: int) -> int: ...

    def _statuses(self) -> list[str]:
        records = saved_work()[0].exercises
        return [records.get(kind.id, Record()).status(kind.fixed) for kind in self._types]

    def _slot(self, kind: ExerciseType) -> str:
        return f"{kind.id}@{self._key}"

    def _first(self) -> int:
        places = {self._slot(kind): place for place, kind in enumerate(self._types)}
        for slot, draft in reversed(saved_work()[0].drafts.items()):
            if (place := places.get(slot)) is not None:
                is_over = is_finished(Attempt(self._types[place], draft.seed), draft)
                return self._next_after(place) if is_over else place
        return self._next_after(-1)

    def _view_of(self, place: int, **options: Any) -> ExerciseView:
        kind = self._types[place]
        draft = saved_work()[0].drafts.get(self._slot(kind))
        attempt = Attempt(kind, draft.seed if draft else fresh_seed())
        if draft and is_finished(attempt, draft):
            draft, attempt = None, Attempt(kind, fresh_seed())
        view = ExerciseView(attempt, self._slot(kind), draft, **options)
        view.save()  # it may be worked on paper, with nothing typed until tomorrow
        return view


class Practice(_OneAtATime):
    """A menu of exercises, each on new numbers. Those mastered are passed over."""

    @cached_property
    def widget(self) -> ipywidgets.Widget:
        self._names = self._named()
        self._menu = ipywidgets.Dropdown(
            options=self._names,
            description="Exercise",
            style={"description_width": "initial"},
            layout={"width": "max-content", "max_width": "100%"},
        )
        self._place, self._relabelling = ipywidgets.VBox(), False
        self._menu.observe(lambda _: self._show(self._menu.index), "index")
        self._show(self._first())
        onward = button("Next exercise", lambda: self._show(self._next_after(self._shown)), "kb-onward")
        legend = ipywidgets.Label(_LEGEND, layout={"margin": "2px 12px"})
        bar = ipywidgets.HBox([self._menu, onward, legend], layout=_BAR)
        return ipywidgets.VBox([html_widget(self._heading()), bar, self._place]).add_class("kb-practice")

    def _heading(self) -> list[Block]:
        return [Heading(self._title)]

    def _named(self) -> list[str]:
        return [
            f"{_SIGNS[status]} {kind.title}"
            for status, kind in zip(self._statuses(), self._types, strict=True)
        ]

    def _next_after(self, place: int) -> int:
        statuses, count = self._statuses(), len(self._types)
        later = [(place + step) % count for step in range(1, count + 1)]
        return next((each for each in later if statuses[each] != "mastered"), later[0])

    def _show(self, place: int | None) -> None:
        if place is None or place == self._shown or self._relabelling:
            return
        self._shown = self._menu.index = place
        self.view = self._view_of(place, changed=self._relabel)
        self._place.children = [self.view.widget]

    def _relabel(self) -> None:
        if (names := self._named()) != self._names:
            # New options send the menu back to its top, which must not count as the learner's choice.
            self._relabelling = True
            self._menu.options = self._names = names
            self._menu.index, self._relabelling = self._shown, False

    def _description(self) -> list[Block]:
        rows = [[kind.title, kind.id] for kind in self._types]
        return [*self._heading(), Table.of(["Exercise", "For `kb.exercise`"], rows, left={0, 1})]


class Review(Practice):
    """The exercises most in need of review, in turn. ``more`` are due besides."""

    def __init__(self, types: Sequence[ExerciseType], more: int) -> None:
        super().__init__("Review", types, "review")
        self._more = more

    def _heading(self) -> list[Block]:
        count, more = len(self._types), self._more
        words = f"{count + more} exercises are due." if count > 1 else "1 exercise is due."
        if more:
            words += f" Here are {count}, and {more} more will follow once these are done."
        return [Heading(self._title), Paragraph(words)]

    def _next_after(self, place: int) -> int:
        return (place + 1) % len(self._types)


class MixedPractice(_OneAtATime):
    """Problems from several chapters in random order, with no title to give the method away."""

    @cached_property
    def widget(self) -> ipywidgets.Widget:
        self._place, self._seen = ipywidgets.VBox(), set[int]()
        self._show(self._first())
        onward = button("Next exercise", lambda: self._show(self._next_after(self._shown)), "kb-onward")
        parts = [html_widget(self._description()), ipywidgets.HBox([onward], layout=_BAR), self._place]
        return ipywidgets.VBox(parts).add_class("kb-practice")

    def _next_after(self, place: int) -> int:
        """One not mastered comes first, then one not yet shown. The chapter is left to chance."""
        statuses = self._statuses()
        others = [each for each in range(len(self._types)) if each != place]
        unmastered = [each for each in others if statuses[each] != "mastered"] or others
        return secrets.choice([each for each in unmastered if each not in self._seen] or unmastered)

    def _show(self, place: int) -> None:
        self._shown, self.view = place, self._view_of(place, heading="Try it")
        self._seen.add(place)
        self._place.children = [self.view.widget]

    def _description(self) -> list[Block]:
        advice = "The problems do not say where they come from, so first decide which method each one needs."
        return [Heading(self._title), Paragraph(advice)]
