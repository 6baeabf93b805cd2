"""A problem's input boxes."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import ipywidgets

from kleinbaum.display import Block, Paragraph, as_html, as_text
from kleinbaum.display.blocks import cell
from kleinbaum.display.live import STYLE, html_widget
from kleinbaum.exercises.blanks import Blank, Choice, Grid, Number
from kleinbaum.exercises.marking import Mark
from kleinbaum.exercises.problem import Problem

# A grid is one HTML widget, whose cells are placed by hand, and inputs that flow into the gaps left. That
# costs far less than a widget for every cell.
_STYLE = """<style>
.kb-grid{display:grid!important;justify-content:start;align-items:center;
  gap:3px 10px;overflow-x:auto!important}
.kb-grid>.widget-html,.kb-grid>.widget-html>.widget-html-content{display:contents!important}
.kb-cell{text-align:right;line-height:28px;padding-right:22px;font-variant-numeric:tabular-nums}
.kb-head{font-weight:600;line-height:1.3;align-self:end;border-bottom:1.5px solid #888;padding-bottom:3px}
.kb-option{line-height:1.4}
.kb-cell,.kb-option{font-size:var(--jp-content-font-size1,14px)}
.kb-cell math,.kb-option math{font-size:1.15em}
.kb-box.kb-box{width:7.6em;justify-self:end;margin:1px 0;flex:none;overflow:visible;position:relative}
.kb-box .widget-label{position:absolute;width:1px;height:1px;margin:0;clip-path:inset(50%)}
.kb-box input{text-align:right;min-width:0}
.kb-box::after{content:"";width:16px;flex:none;margin-left:3px;font-weight:700;line-height:28px}
.kb-answer.kb-answer{width:11em;margin-left:2px}
.kb-letter.kb-letter{width:3em;padding:0;font-weight:600}
.kb-letter.kb-letter.mod-active{background:#0072b2;color:#fff}
.kb-right :is(input,select){background:#009e7326!important}.kb-box.kb-right::after{content:"✓";color:#009e73}
.kb-wrong :is(input,select){background:#d55e0026!important}.kb-box.kb-wrong::after{content:"✗";color:#d55e00}
.kb-follows input{background:#e69f0026!important}.kb-box.kb-follows::after{content:"↳";color:#c98a00}
.kb-box.kb-imprecise::after{content:"≈"}.kb-box.kb-unreadable::after{content:"?"}
.kb-first :is(input,select){box-shadow:inset 0 0 0 2px #d55e00!important}
.kb-letter.kb-right.mod-active{background:#007a59}.kb-letter.kb-wrong.mod-active{background:#b34f00}
.kb-letter.kb-right.mod-active::after{content:" ✓"}.kb-letter.kb-wrong.mod-active::after{content:" ✗"}
.kb-letter.kb-follows.mod-active::after{content:" ↳"}
.kb-words.kb-words{width:auto;max-width:56em;overflow:visible}
.kb-words.kb-words textarea{font:inherit;line-height:1.5;opacity:1;color:inherit}
.kb-words .widget-label{position:absolute;width:1px;height:1px;margin:0;clip-path:inset(50%)}
.kb-exercise{border:1px solid #8885;border-left:4px solid #2f8fcb;border-radius:4px;padding:6px 12px 8px}
.kb-exercise .widget-html-content{line-height:1.5;min-width:0}
.kb-feedback .kb{padding:2px 12px;margin-top:4px;border-radius:4px;background:#e69f0022}
.kb-feedback.kb-right .kb{background:#009e7326}
</style>"""
_LOOKS = ("right", "follows", "imprecise", "wrong", "unreadable", "first")


def restyle(widget: Any, *looks: str) -> None:
    """Give a widget these marking looks and no others."""
    with widget.hold_sync():
        for look in _LOOKS:
            (widget.add_class if look in looks else widget.remove_class)(f"kb-{look}")


class Form:
    """The prompt with a box or buttons for each blank, filled in from ``typed``.

    ``submit`` is called when Enter is pressed, and ``edited`` after each change.
    """

    def __init__(
        self,
        problem: Problem,
        heading: Sequence[Block],
        submit: Callable[[], object] = lambda: None,
        edited: Callable[[], object] = lambda: None,
        typed: Mapping[str, str | list[str]] | None = None,
    ) -> None:
        self._problem, self._submit, self._on_edit, self._typed = problem, submit, edited, typed or {}
        self._shared = {"layout": ipywidgets.Layout()}
        self.inputs: dict[str, Any] = {}
        children, pending = [], [*heading, *problem.story]
        for part in problem.parts:
            children.append(html_widget([*pending, Paragraph(problem.question(part))]))
            pending = []
            if isinstance(part, Grid):
                children.append(self._grid(part))
            else:
                children.append(
                    self._box(part, "kb-answer") if isinstance(part, Number) else self._options(part)
                )
        children[0].value += STYLE + _STYLE
        self.widget = ipywidgets.VBox(children)

    @property
    def typed(self) -> dict[str, str | list[str]]:
        """The blanks that are filled in."""
        return {key: entry for key, entry in self._entries().items() if entry}

    @property
    def answer(self) -> Any:
        """What has been entered, in the shape that marking takes."""
        entries = self._entries()
        return next(iter(entries.values())) if self._problem.is_single else entries

    def _entries(self) -> dict[str, Any]:
        return {
            key: [button.description for button in entry if button.value] or None
            if isinstance(entry, list)
            else entry.value
            for key, entry in self.inputs.items()
        }

    def show_marks(self, marks: Mapping[str, Mark]) -> None:
        first = next((key for key, mark in marks.items() if mark.credit < 1 and mark.status != "blank"), None)
        for key, mark in marks.items():
            blank = self._problem.blanks[key]
            for place, widget in enumerate(self._widgets_of(key)):
                status = mark.status
                if isinstance(blank, Choice) and blank.several and status == "wrong":
                    # Each tick is judged alone. An option left out is not given away.
                    status = "blank" if not widget.value else "right" if place in blank.right else "wrong"
                restyle(widget, status, "first" if key == first else "")

    def lock(self) -> None:
        for key in self.inputs:
            for widget in self._widgets_of(key):
                widget.disabled = True

    def _widgets_of(self, key: str) -> list[Any]:
        return self.inputs[key] if isinstance(self.inputs[key], list) else [self.inputs[key]]

    def _edited(self, key: str) -> None:
        for widget in self._widgets_of(key):
            restyle(widget)
        self._on_edit()

    def _box(self, blank: Blank, *classes: str) -> Any:
        name = "Your answer" if self._problem.is_single else as_text.inline(self._problem.place_of(blank.key))
        # The description is hidden from the eye, and names the box for a screen reader.
        common = {"description": name, "tooltip": name, "_dom_classes": ("kb-box", *classes), **self._shared}
        typed = self._typed.get(blank.key)
        if isinstance(blank, Number):
            placeholder = "your answer" if classes else blank.key
            box = ipywidgets.Text(typed if isinstance(typed, str) else "", placeholder=placeholder, **common)
            box.on_msg(lambda _, content, __: content.get("event") == "submit" and self._submit())
        else:
            options = ["", *map(blank.name_of, range(len(blank.options)))]
            box = ipywidgets.Dropdown(options=options, value=typed if typed in options else "", **common)
        box.observe(lambda _: self._edited(blank.key), "value")
        self.inputs[blank.key] = box
        return box

    def _grid(self, grid: Grid) -> Any:
        cells, boxes = [], []
        for row, contents in enumerate([grid.headers, *grid.rows], 1):
            for column, content in enumerate(contents, 1):
                if isinstance(content, Blank):
                    boxes.append(self._box(content))
                elif row == 1:
                    cells.append(_placed(content, row, column, "kb-cell kb-head"))
                else:
                    cells.append(_placed(cell(content), row, column, "kb-cell"))
        return _flowed(cells, boxes, f"repeat({len(grid.headers)}, auto)")

    def _options(self, blank: Choice) -> Any:
        def chosen(change: Any) -> None:
            for other in buttons if change.new and not blank.several else ():
                other.value = other is change.owner
            self._edited(blank.key)

        buttons = [
            ipywidgets.ToggleButton(
                value=blank.name_of(place) in self._typed.get(blank.key, ()),
                description=blank.name_of(place),
                tooltip=as_text.inline(text),
                **self._shared,
            )
            for place, text in enumerate(blank.options)
        ]
        for button in buttons:
            button.add_class("kb-letter").observe(chosen, "value")
        self.inputs[blank.key] = buttons
        cells = [_placed(text, row, 2, "kb-option") for row, text in enumerate(blank.options, 1)]
        return _flowed(cells, buttons, "auto minmax(0, 56em)")


def _placed(markup: str, row: int, column: int, classes: str) -> str:
    return f'<div class="{classes}" style="grid-area:{row}/{column}">{as_html.inline(markup)}</div>'


def _flowed(cells: list[str], inputs: list[Any], columns: str) -> Any:
    children = [ipywidgets.HTML("".join(cells)), *inputs]
    return ipywidgets.GridBox(children, layout={"grid_template_columns": columns}).add_class("kb-grid")
