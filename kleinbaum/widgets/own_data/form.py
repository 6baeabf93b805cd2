"""The menus, and what they do as they change."""

import base64
import io
import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

import ipywidgets
import pandas as pd

from kleinbaum._errors import DataError, noting
from kleinbaum.data import SurvivalData
from kleinbaum.data.columns import column
from kleinbaum.data.dates import DAYS_IN
from kleinbaum.data.files.reading import read_numbered
from kleinbaum.data.follow_up import plus_marks
from kleinbaum.data.overview import size_in_words
from kleinbaum.data.spelling import folded
from kleinbaum.display import Paragraph, label, number, plural
from kleinbaum.display.live import Live, button, html_widget, show
from kleinbaum.display.markup import plain
from kleinbaum.methods.core.formula import in_formula
from kleinbaum.report.analysis import MOST_GROUPS, analyse
from kleinbaum.report.page import Report
from kleinbaum.report.request import Request, as_header, groups_as_formula
from kleinbaum.widgets.own_data.doubts import COLUMN_ROLES, check_roles, doubts
from kleinbaum.widgets.own_data.wording import MENUS, QUESTIONS, in_menu_words, menu, roles_in

_INVITATION = "Upload a CSV, Excel, Stata, SAS, SPSS or R file, and choose its columns from the menus."
_LINK = '<a download="report.html" href="{}" style="text-decoration:underline">Download this report</a>'
_LOOK = {"style": {"description_width": "9em"}, "layout": {"width": "22em"}}
_TOO_LARGE = '<div class="kb-too-large" role="alert" style="font-weight:600;line-height:1.5"></div>'
_DATA_FILES = ".csv .tsv .txt .dat .gz .xlsx .xls .dta .sav .zsav .por .sas7bdat .xpt .rds .rdata .rda"


def your_data(file: str | os.PathLike[str] | pd.DataFrame | None = None) -> Live:
    """Menus that make the report of ``kleinbaum report``, from an uploaded file.

    Jupyter uploads at most 10 MB. For more, type the file's name in the form, or pass it or a DataFrame as
    ``file``.
    """
    form = ReportForm()
    if file is not None:
        form.open(file)
    return form


class ReportForm(Live):
    def __init__(self) -> None:
        self.frame = pd.DataFrame()
        self.report: Report | None = None
        self.upload = ipywidgets.FileUpload(description="Upload a file", icon="", layout={"width": "12em"})
        self.path = ipywidgets.Combobox(
            placeholder="or type the name of a file beside this notebook",
            options=sorted(one.name for one in Path().glob("*") if one.suffix.lower() in _DATA_FILES.split()),
            continuous_update=False,
            layout={"width": "26em"},
        )
        self.menus = {name: ipywidgets.Dropdown(description=words, **_LOOK) for name, words in MENUS.items()}
        self.menus["dayfirst"].options = [("", None), ("3 April", True), ("March 4", False)]
        self.more_events, self.covariates = _row(), _row()
        self.sure = _tick_box("I have checked, and these choices are right")
        # Each of these appears only once a message has asked for it.
        self.answers = {
            name: ipywidgets.Text(description=words, continuous_update=False, **_LOOK)
            for name, words in QUESTIONS.items()
        }
        self._status = html_widget([Paragraph(_INVITATION)])
        self._counts, self._problem, self._page = html_widget(), html_widget(), html_widget()
        self._more_events = _row(ipywidgets.Label("Also count as the event:"), self.more_events)
        self._form = ipywidgets.VBox(
            [
                _row(*self.menus.values()),
                self._more_events,
                ipywidgets.Label("Covariates for the Cox model, besides the groups:"),
                self.covariates,
                self._counts,
            ],
            layout={"grid_gap": "0.4em"},
        )
        self._make = button("Make the report", self.make, "kb-make-report", button_style="primary")
        self._file: Any = None
        self._cautions: list[str] = []
        self._doubts: list[str] = []
        self._codes: list[Any] = []
        self._filling = False
        self._asked_for = [self.menus["origin"], self.menus["dayfirst"], *self.answers.values()]
        _reveal(False, self._form, self._make, self.sure, *self._asked_for)
        self.upload.observe(self._uploaded, "value")
        self.path.observe(self._named, "value")
        self.menus["event"].observe(self._list_outcomes, "value")
        for control in self.menus.values():
            control.observe(self._chosen, "value")
        self.sure.observe(self._take_down, "value")
        for box in self.answers.values():
            box.observe(lambda _: self._read(), "value")

    def _named(self, _: Any) -> None:
        if name := self.path.value.strip().strip('"'):
            self.open(name)

    def _uploaded(self, _: Any) -> None:
        if self.upload.value:
            file = io.BytesIO(self.upload.value[0]["content"])
            file.name = self.upload.value[0]["name"]
            self.path.value = ""
            self.open(file)

    def open(self, file: Any) -> None:
        """Start afresh on another file."""
        self._file = None
        for control in self.answers.values():
            control.value = ""
        self.menus["dayfirst"].value = None
        _reveal(False, *self._asked_for)
        self._file = file
        self._read()

    @property
    def _name(self) -> str | None:
        if isinstance(self._file, pd.DataFrame):
            return None
        return self._file.name if isinstance(self._file, io.BytesIO) else str(self._file)

    @property
    def _reading(self) -> dict[str, Any]:
        given = {name: box.value for name, box in self.answers.items() if box.value}
        if header := given.get("header"):
            given["header"] = as_header(header)
        return given

    def _read(self) -> None:
        if self._file is None:
            return
        self._take_down()
        self.frame, self._cautions = pd.DataFrame(), []
        _reveal(False, self._form, self._make, self.sure)
        show(self._status, [])
        try:
            with noting(self._cautions):
                if isinstance(self._file, io.BytesIO):
                    self._file.seek(0)
                self.frame = self._file if self._name is None else read_numbered(self._file, **self._reading)
        except DataError as error:
            self._tell([str(error)])
            return
        rows, columns = self.frame.shape
        size = f"{plural(rows, 'row')} and {plural(columns, 'column')}"
        show(self._status, [Paragraph(f"**{label(self._name or 'Your table')}**: {size}.")])
        self._doubts = []
        with self._quietly():
            self._fill_menus()
        self._chosen()
        _reveal(True, self._form, self._make)

    @contextmanager
    def _quietly(self) -> Iterator[None]:
        """Change several controls, without checking the choices after each."""
        before, self._filling = self._filling, True
        try:
            yield
        finally:
            self._filling = before

    def _fill_menus(self) -> None:
        names = list(dict.fromkeys(self.frame.columns))
        distinct = dict(zip(self.frame.columns, self.frame.astype(str).nunique(), strict=True))
        few = [name for name in names if distinct[name] <= MOST_GROUPS]
        choices = {"event": few, "by": few, "unit": list(DAYS_IN)[::-1]}
        for role in ("time", "event", "entry", "origin", "id", "unit", "by", "strata"):
            self.menus[role].options = [("", None), *((str(one), one) for one in choices.get(role, names))]
            self.menus[role].value = None
        for role, likely in (("time", ("time",)), ("event", ("status", "event"))):
            self.menus[role].value = next(
                (one for one in choices.get(role, names) if folded(one) in likely), None
            )
        self._list_outcomes()
        self.covariates.children = [
            _tick_box(name)
            for name in names
            if isinstance(name, str)
            and self.frame.columns.is_unique
            and (self.frame[name].dtype.kind in "biuf" or name in few)
        ]
        for box in self.covariates.children:
            box.observe(self._chosen, "value")

    def _list_outcomes(self, _: Any = None) -> None:
        event, control = self.menus["event"].value, self.menus["failure"]
        known = event is not None and list(self.frame.columns).count(event) == 1
        values = self.frame[event].dropna().unique().tolist() if known else []
        self._codes = sorted({folded(code): code for code in reversed(values)}.values(), key=str)
        meanings = self.frame.attrs.get("labels", {}).get(event, {})
        names = [f"{plain(one)} ({meanings[one]})" if one in meanings else plain(one) for one in self._codes]
        with self._quietly():
            self.more_events.children = [_tick_box(name) for name in names]
            control.options = [("", None), *zip(names, self._codes, strict=True)]
            control.value = self._codes[-1] if self._codes in ([0, 1], [1]) else None
        for box in self.more_events.children:
            box.observe(self._chosen, "value")

    def _take_down(self, _: Any = None) -> None:
        self.report, self._page.value = None, ""

    def _chosen(self, _: Any = None) -> None:
        """Take down a report that no longer matches the menus, offer nothing twice, and check the choices."""
        if self._filling or self.frame.empty:
            return
        self._take_down()
        taken, first = [self.menus[role].value for role in COLUMN_ROLES], self.menus["failure"].value
        several = first is not None and len(self._codes) > 2
        _reveal(several, self._more_events)
        offered = [(box, box.description not in taken) for box in self.covariates.children]
        offered += zip(
            self.more_events.children, (several and one != first for one in self._codes), strict=True
        )
        with self._quietly():
            for box, shown in offered:
                _reveal(shown, box)
                box.value = box.value and shown
        self._check()

    @property
    def _choices(self) -> dict[str, Any]:
        chosen = {role: control.value for role, control in self.menus.items()}
        more = [code for code, box in zip(self._codes, self.more_events.children, strict=True) if box.value]
        return chosen | {"failure": [chosen["failure"], *more]} if more else chosen

    @property
    def _ticked(self) -> list[str]:
        return [box.description for box in self.covariates.children if box.value]

    def _still_to_choose(self) -> str | None:
        time, event, failure = (self.menus[role].value for role in ("time", "event", "failure"))
        if time is None:
            return f"Choose the column that says when follow-up ended, under {menu('time')}."
        if event is None and not plus_marks(column(self.frame, time)).any():
            return f"Choose the column that says how follow-up ended, under {menu('event')}."
        if event is not None and failure is None:
            return f"Choose the outcome that you are waiting for, under {menu('failure')}."
        return None

    def _check(self) -> bool:
        """Show the counts, and what is wrong or doubtful. True if a report can be made."""
        chosen, cautions = self._choices, list(self._cautions)
        questions: list[str] = []
        data = None
        show(self._counts, [])
        try:
            check_roles(chosen)
            questions = doubts(self.frame, chosen, self._ticked)
            if (missing := self._still_to_choose()) is None:
                with noting(cautions):
                    data = Request(self._name, **chosen).data_from(self.frame)
                show(self._counts, [Paragraph(_in_counts(data))])
        except DataError as error:
            missing = None
            cautions.insert(0, str(error))
        if questions != self._doubts:
            self._doubts, self.sure.value = questions, False
        _reveal(bool(questions) and data is not None, self.sure)
        self._tell(questions + cautions, missing)
        return data is not None

    def make(self) -> None:
        """Make the report for the menus as they stand."""
        self._take_down()
        if self.frame.empty or not self._check():
            return
        if self._doubts and not self.sure.value:
            self._tell(self._doubts, "No report was made. Change the menus, or tick the box below.")
            return
        chosen, ticked = self._choices, self._ticked
        try:
            terms = [groups_as_formula(self.frame, chosen["by"])] + [in_formula(name) for name in ticked]
            formula = " + ".join(filter(None, terms)) if ticked else None
            self._tell(self._doubts, "Working…")
            request = Request(self._name, **chosen, formula=formula, reading=self._reading)
            self.report = analyse(self.frame, request, self._cautions)
        except DataError as error:
            self._tell([str(error)])
            return
        self._tell(self._doubts)
        for section in self.report.sections:
            section.cautions = [self._reworded(caution) for caution in section.cautions]
        address = "data:text/html;base64," + base64.b64encode(self.report.page().encode()).decode()
        self._page.value = _LINK.format(address) + self.report.fragment()

    def _reworded(self, message: str) -> str:
        """A message in the words of the menus. Any control that it asks for is brought into view."""
        controls = self.menus | self.answers
        _reveal(True, *(controls[role] for role in roles_in(message) if role in controls))
        return in_menu_words(message)

    def _tell(self, problems: list[str], next_step: str | None = None) -> None:
        said = [f"**Check this.** {label(self._reworded(problem))}" for problem in problems]
        show(self._problem, map(Paragraph, [*said, f"*{next_step}*"] if next_step else said))

    @cached_property
    def widget(self) -> ipywidgets.Widget:
        script = Path(__file__).with_name("upload_limit.js").read_text(encoding="utf-8")
        guard = {"output_type": "display_data", "data": {"application/javascript": script}, "metadata": {}}
        parts = [
            _row(self.upload.add_class("kb-upload"), self.path),
            ipywidgets.Output(outputs=[guard], layout={"display": "none"}),
            ipywidgets.HTML(_TOO_LARGE),
            self._status,
            _row(*self.answers.values()),
            self._form,
            self._problem,
            self.sure,
            _row(self._make),
            self._page,
        ]
        return ipywidgets.VBox(parts).add_class("kb-your-data")

    def _still(self) -> tuple[dict[str, Any], dict[str, Any]]:
        return {}, {}

    def __repr__(self) -> str:
        return f"{_INVITATION} Run this cell to see them."


def _in_counts(data: SurvivalData) -> str:
    """The numbers that someone who knows the study can check at a glance."""

    def tally(outcomes: pd.Series) -> str:
        meanings, counts = data.labels.get(data.event, {}), outcomes.astype(object).value_counts()
        named = (f"{label(meanings.get(code, code))} ({plural(n, 'row')})" for code, n in counts.items())
        return ", ".join(named) or "none"

    outcomes, unit = data.frame[data.event], f" {label(data.unit)}" if data.unit else ""
    return (
        f"**{size_in_words(data)}, {plural(data.n_events, 'event')}, follow-up from "
        f"{number(data.times.min())} to {number(data.times.max())}{unit}.** "
        f"Counted as the event: {tally(outcomes[data.failed])}. "
        f"Counted as censored: {tally(outcomes[~data.failed])}."
    )


def _tick_box(words: str) -> ipywidgets.Checkbox:
    return ipywidgets.Checkbox(description=words, indent=False, layout={"width": "max-content"})


def _row(*children: ipywidgets.Widget) -> ipywidgets.Widget:
    return ipywidgets.HBox(
        children, layout={"flex_flow": "row wrap", "align_items": "center", "grid_gap": "0 0.6em"}
    )


def _reveal(shown: bool, *widgets: ipywidgets.Widget) -> None:
    for widget in widgets:
        widget.layout.display = None if shown else "none"
