"""A working, revealed a little at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import ipywidgets

from kleinbaum.display import as_html
from kleinbaum.display.blocks import Heading
from kleinbaum.display.document import Document, blocks_of
from kleinbaum.display.live import STYLE, Live, button, html_widget, landing, show
from kleinbaum.display.step import Step, step_blocks


def _stages(step: Step) -> Iterator[Step]:
    """The step with ever more of its table, and at last the whole of it."""
    if step.table is not None:
        table = step.table
        for shown in range(1, len(table.rows) + bool(table.footer or step.conclusion)):
            part = replace(
                table,
                rows=table.rows[:shown],
                footer=None,
                omitted=table.omitted if shown > table.gap else 0,
                marked=frozenset({shown - 1}),
            )
            yield replace(step, table=part, conclusion="")
    yield step


class Stepper(Live):
    """Buttons that move through a working. ``position`` counts the reveals so far."""

    def __init__(self, working: Document, title: str, steps: Sequence[Step]) -> None:
        self.working, self._title, self._count = working, title, len(steps)
        self.position = 0
        self._stages = [(place, stage) for place, step in enumerate(steps) for stage in _stages(step)]
        self._page, self._landing = html_widget(), landing()
        self._back = button("Back", self.back, "kb-stepper-back")
        self._next = button("Next", self.next, "kb-stepper-next", button_style="primary")
        self._finish = button("Finish this step", self.finish_step, "kb-stepper-finish")
        for each in (self._back, self._next, self._finish):
            # A disabled button would drop the keyboard's focus.
            each.on_click(lambda pressed: pressed.disabled and self._landing.focus())
        self._go(0)

    def next(self) -> None:
        """Reveal the next row, or the next step."""
        self._go(self.position + 1)

    def back(self) -> None:
        """Take the last reveal back."""
        self._go(self.position - 1)

    def finish_step(self) -> None:
        """Reveal the rest of this step."""
        self._go(self._end_of_step())

    def _end_of_step(self) -> int:
        current = self._stages[self.position][0]
        return max(position for position, (place, _) in enumerate(self._stages) if place == current)

    def _go(self, position: int) -> None:
        self.position = min(max(position, 0), len(self._stages) - 1)
        place, stage = self._stages[self.position]
        prefix = f"Step {place + 1} of {self._count}. " if self._count > 1 else ""
        show(self._page, [Heading(self._title), *step_blocks(stage, prefix)])
        self._back.disabled = self.position == 0
        self._next.disabled = self.position == len(self._stages) - 1
        self._finish.disabled = self.position == self._end_of_step()

    @cached_property
    def widget(self) -> ipywidgets.Widget:
        # Buttons go on top, where they stay put while the table grows.
        buttons = ipywidgets.HBox(
            [self._back, self._next, self._finish, self._landing, ipywidgets.HTML(STYLE)]
        )
        return ipywidgets.VBox([buttons, self._page]).add_class("kb-stepper")

    def _still(self) -> tuple[dict[str, Any], dict[str, Any]]:
        return {"text/html": as_html.render(blocks_of(self.working), mathjax=True)}, {}

    def __repr__(self) -> str:
        return self.working.to_text()
