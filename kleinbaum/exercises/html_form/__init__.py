"""A problem as an HTML form, for the homework page and the site. The form holds no answer, hint or solution.

A page includes `style` once. ``form.js`` is a module that reads and fills a form's *entries*, the text in
each blank by its key, and `answer_for` turns entries into what the marker takes.
"""

import html
from collections.abc import Iterable, Mapping
from pathlib import Path

from kleinbaum.display import Block, as_html, as_text
from kleinbaum.exercises.blanks import Blank, Choice, Grid, Number
from kleinbaum.exercises.problem import Asked, Problem
from kleinbaum.exercises.reading import is_empty
from kleinbaum.exercises.slots import filled, slotted

SCRIPT = Path(__file__).with_name("form.js")
# The key of a written answer, which has no blank.
WRITTEN = "text"
_NOTE = '<p class="kb-note" role="status"></p>'


def style() -> str:
    return f"{as_html.STYLE}<style>{SCRIPT.with_suffix('.css').read_text(encoding='utf-8')}</style>"


def form_html(problem: Problem) -> str:
    """The prompt, with a box or buttons for each blank. A problem with no blanks gets a box for words."""
    parts = "".join(_part(problem, part) for part in problem.parts) or (
        '<label class="kb-part"><span>Your answer</span>'
        f'<textarea name="{WRITTEN}" rows="7"></textarea></label>'
    )
    opening = '<form class="kb kb-form" autocomplete="off" autocapitalize="off">'
    return f"{opening}{_blocks(problem.story)}{parts}</form>"


def answer_for(problem: Problem, entries: Mapping[str, str]) -> str | list[str] | dict[str, object] | None:
    """Entries in the shape that marking takes; for a written question, the words. None if all are empty."""

    def value(key: str) -> str | list[str] | None:
        if is_empty(text := entries.get(key)):
            return None
        blank = problem.blanks.get(key)
        if isinstance(blank, Choice) and blank.several:
            return str(text).replace(",", " ").split()
        return text

    if not problem.parts or problem.is_single:
        return value(next(iter(problem.blanks), WRITTEN))
    values: dict[str, object] = {key: value(key) for key in problem.blanks}
    return values if any(values.values()) else None


def _blocks(blocks: Iterable[Block]) -> str:
    return as_html.render(blocks).replace(as_html.STYLE, "")


def _part(problem: Problem, part: Asked) -> str:
    question = as_html.inline(problem.question(part))
    if isinstance(part, Number):
        box = f'<label><span>{question}</span><input name="{part.key}"></label>'
        return f'<div class="kb-part">{box}{_NOTE}</div>'
    if isinstance(part, Grid):
        table = filled(_blocks([slotted(part)]), problem, lambda blank: _cell(problem, blank))
        return f'<fieldset class="kb-part"><legend>{question}</legend>{table}{_NOTE}</fieldset>'
    kind = "checkbox" if part.several else "radio"
    options = "".join(
        f'<label class="kb-pick"><input type="{kind}" name="{part.key}" value="{part.name_of(place)}">'
        f"<span><b>{part.name_of(place)}.</b> {as_html.inline(option)}</span></label>"
        for place, option in enumerate(part.options)
    )
    return f'<fieldset class="kb-part"><legend>{question}</legend>{options}</fieldset>'


def _cell(problem: Problem, blank: Blank) -> str:
    place = as_text.inline(problem.place_of(blank.key)).removesuffix(f" ({blank.key})")
    named = f'name="{blank.key}" aria-label="{html.escape(place)}"'
    if isinstance(blank, Number):
        return f'<input {named} placeholder="{blank.key}">'
    names = (html.escape(blank.name_of(place)) for place in range(len(blank.options)))
    return (
        f"<select {named}><option></option>{''.join(f'<option>{name}</option>' for name in names)}</select>"
    )
