"""One cohort on two clocks: time on study, and age."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError, quoted
from kleinbaum.data import SurvivalData
from kleinbaum.data.age_scale import age_scale, entry_times, from_birth, study_scale
from kleinbaum.data.columns import Names, as_list
from kleinbaum.data.follow_up import free_name
from kleinbaum.data.subjects import subject_weights
from kleinbaum.data.survival_data import checked
from kleinbaum.display import Block, Heading, Paragraph, Step, Table, Tabulated, Working, number
from kleinbaum.display.markup import plain
from kleinbaum.methods.core.model_matrix import Design
from kleinbaum.methods.cox.model import cox
from kleinbaum.methods.inference.comparison.result import FitComparison, compare_fits
from kleinbaum.methods.inference.side_by_side import attributed, require_terms
from kleinbaum.methods.nonparametric.describing.follow_up import follow_up
from kleinbaum.methods.nonparametric.failure_table.result import FailureTable, failure_table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["TimeScales", "time_scales"]

_MOST_MEMBERS, _MOST_TIMES, _MOST_LINES = 12, 20, 30
_TITLES = {"study": "Time on study", "age": "Age, with late entry", "birth": "Age, ignoring entry"}


def time_scales(data: SurvivalData, entry_age: str | None = None, *, unit: str = "years") -> "TimeScales":
    """Set the risk sets by time on study beside those by age.

    At age a, the risk set holds those with ``age at entry < a <= age at exit``.

    Parameters
    ----------
    data : SurvivalData
    entry_age : str, optional
        The column of ages at entry, if the data's time is time on study. Leave it out if the data's time is
        already age, with the age at entry as its ``entry``.
    unit : str
        The unit of ``entry_age``, as in `age_scale`.

    References
    ----------
    Korn, Graubard and Midthune (1997); Pencina, Larson and D'Agostino (2007).

    Examples
    --------
    >>> import kleinbaum as kb
    >>> clocks = kb.time_scales(kb.datasets.load("ch03_age_scale"), "entry_age")
    >>> clocks.table.groupby("scale", sort=False)["at_risk"].agg(list).to_dict()
    {'study': [4, 3], 'age': [2, 2], 'birth': [4, 2]}
    """
    if entry_age is not None:
        on_age = age_scale(data, entry_age, unit=unit)
        return TimeScales(data.subset(data.frame[entry_age].notna()), on_age, entry_age)
    if checked(data).entry is None:
        raise DataError('Name the column of ages at entry, as in time_scales(data, "age").')
    entry_age = free_name(data.frame, "entry_age")
    on_age = data.assign(**{entry_age: entry_times(data)})
    return TimeScales(study_scale(on_age), on_age, entry_age)


@dataclass(frozen=True, repr=False, eq=False)
class TimeScales(Tabulated):
    """A cohort's risk sets on each time scale.

    Attributes
    ----------
    on_study, on_age, from_birth : SurvivalData
        The subjects by time on study; by age, with late entry; and by age as if watched from birth, which
        is wrong and is here for comparison.
    table : DataFrame
        ``scale`` (``"study"``, ``"age"`` or ``"birth"``), then ``time, at_risk, events, censored, entered``
        at each failure time, as in `failure_table`.
    """

    on_study: SurvivalData
    on_age: SurvivalData
    _entry_age: str

    @cached_property
    def from_birth(self) -> SurvivalData:
        return from_birth(self.on_age)

    @property
    def n(self) -> int:
        """The number of rows used."""
        return self.on_study.n

    @cached_property
    def _tables(self) -> dict[str, FailureTable]:
        return dict(
            zip(_TITLES, map(failure_table, (self.on_study, self.on_age, self.from_birth)), strict=True)
        )

    @property
    def table(self) -> pd.DataFrame:
        parts = [self._failures(scale).assign(scale=scale) for scale in _TITLES]
        return pd.concat(parts, ignore_index=True)[["scale", *parts[0].columns[:-1]]]

    def models(
        self,
        formula: str,
        term: str | None = None,
        *,
        strata: Names = None,
        ties: str = "breslow",
        level: float = 0.95,
    ) -> FitComparison:
        """Fit the book's seven Cox models, and compare one ``term`` (by default the first) across them.

        By time on study, age at entry is (0) ignored, (1) a linear term, (2) a quadratic, or (3) dealt with
        by ``strata``. By age, entry is (4) ignored, (5) late entry, or (6) late entry within ``strata``.
        Models 0 and 4 are the mistakes. Change is measured from model 5.

        ``strata`` names the birth cohorts. By default they are the quarters of age at entry, which are birth
        cohorts if everyone enrolled at about the same time.
        """
        design = Design.of(self.on_study, formula, strata)
        require_terms(design.names)
        if {self._entry_age, self.on_age.entry} & set(design.variables):
            raise DataError(
                f"Leave age at entry out of {quoted(formula)}: each model deals with it in its own way."
            )
        on_study, on_age = design.data, self.on_age
        on_age = on_age.subset(on_age.frame[[*design.variables, *as_list(strata)]].notna().all(axis=1))
        ages = pd.to_numeric(on_study.frame[self._entry_age])
        if ages.nunique() < 3:
            raise DataError("Models 1 to 3 need at least three different ages at entry.")
        if strata is None:
            strata = free_name(on_age.frame, "entry_age_quarter")
            cuts = _quartiles(on_study, ages.to_numpy(dtype=float))
            on_study, on_age = (
                each.assign(**{strata: np.searchsorted(cuts, pd.to_numeric(each.frame[self._entry_age]))})
                for each in (on_study, on_age)
            )
        # Centring keeps age and its square from being nearly collinear, and changes no other coefficient.
        linear, square = (
            free_name(on_study.frame, name) for name in ("entry_age_centred", "entry_age_squared")
        )
        centred = (ages - ages.mean()).to_numpy()
        on_study = on_study.assign(**{linear: centred, square: centred**2})
        models = {
            "0: study time, age ignored": (on_study, formula, None),
            "1: study time + age": (on_study, f"{formula} + {linear}", None),
            "2: study time + age + age²": (on_study, f"{formula} + {linear} + {square}", None),
            "3: study time, strata": (on_study, formula, strata),
            "4: age, entry ignored": (from_birth(on_age), formula, None),
            "5: age, late entry": (on_age, formula, None),
            "6: age, late entry, strata": (on_age, formula, strata),
        }
        fits = {
            name: attributed(quoted(name), partial(cox, *model, ties=ties)) for name, model in models.items()
        }
        return compare_fits(fits, term, standard="5: age, late entry", level=level)

    def plot(self, ax: Any = None) -> "Axes":
        """Both clocks side by side: each subject's line, or for more than 30, the size of the risk set.

        ``ax`` is one subplot or two Axes; the first is returned.
        """
        from kleinbaum.display import plots

        axes = plots.panels(ax, 2)
        for each, scale, title in zip(axes, ("study", "age"), ("Time on study", "Age"), strict=True):
            data = self._tables[scale].data
            if data.n_subjects <= _MOST_LINES:
                follow_up(data).plot(each)
            else:
                self._tables[scale].plot(each)
                each.set_label(f"The number at risk by {title.lower()}.")
            low, high = data.entries.min(), data.times.max()
            each.set_xlim(max(low - 0.04 * (high - low), 0), high + 0.04 * (high - low) or 1)
            each.set_xlabel(plots.text(title + (f" ({data.unit})" if data.unit else "")))
        return axes[0]

    def working(self) -> Working:
        """Each subject on both clocks, then the risk sets on each."""
        study, age = self.on_study, self.on_age
        names, lengths = age.subject_names, age.times - age.entries
        subjects = Table.build(
            ["Subject", "Status", "Entry age $a_0$", "Followed for $t$", "Exit age $a$"],
            age.n,
            lambda i: [plain(names[i]), int(age.failed[i]), age.entries[i], lengths[i], age.times[i]],
            left={0},
            most=_MOST_TIMES,
        )
        closed = not study.entries.any()
        why = {
            "study": (
                "Subjects are compared with others who have been followed for as long, whatever their age."
            )
            + " All start together, so the risk set can only shrink: the cohort is **closed**." * closed,
            "age": r"Subjects are compared with others of the same age who are being watched at that age: "
            r"$a_0 < a_{(f)} \le a$. People join as well as leave, so the cohort is **open**.",
            "birth": "This is the mistake to avoid. It counts people at ages before they joined, when they "
            "could not have been seen to fail: had they failed, they would not be in the data.",
        }
        first = Step("Put each subject on both clocks", "", "a = a_0 + t", table=subjects)
        steps = [Step(title, why[scale], table=self._listing(scale)) for scale, title in _TITLES.items()]
        return Working("Two time scales", [first, *steps])

    def _failures(self, scale: str) -> pd.DataFrame:
        table = self._tables[scale].table
        return table[table["events"] > 0].reindex(
            columns=["time", "at_risk", "events", "censored", "entered"], fill_value=0
        )

    def _listing(self, scale: str) -> Table:
        sets, joins = self._tables[scale], self._tables[scale].data.entry is not None
        counts = self._failures(scale).to_numpy(dtype=float)[:, : 4 + joins]

        def row(f: int) -> list[Any]:
            members = sets.risk_set(counts[f, 0])
            rest = f" and {len(members) - _MOST_MEMBERS:,} more" * (len(members) > _MOST_MEMBERS)
            return [f + 1, *map(number, counts[f]), ", ".join(map(plain, members[:_MOST_MEMBERS])) + rest]

        clock = "$t_{(f)}$" if scale == "study" else "$a_{(f)}$"
        headers = ["$f$", clock, "$n_f$", "$m_f$", "$q_f$", *["joined"] * joins, "risk set"]
        return Table.build(headers, len(counts), row, left={len(headers) - 1}, most=_MOST_TIMES)

    def _blocks(self) -> Iterator[Block]:
        for scale in ("study", "age"):
            yield Heading(_TITLES[scale])
            yield self._listing(scale)
        yield Paragraph(
            "$n_f$ at risk and $m_f$ fail; then $q_f$ are censored, and some may join, before the next."
        )


def _quartiles(data: SurvivalData, ages: Floats) -> Floats:
    """The oldest age in each of the three younger quarters of the subjects, who count by their weights."""
    order = np.argsort(ages)
    so_far = np.cumsum(subject_weights(data)[order])
    so_far *= max(1.0, len(np.unique(ages)) / so_far[-1])  # weights may be shares of the whole
    places = np.floor((so_far[-1] - 1) * np.array([0.25, 0.5, 0.75]) + 1e-9)
    return ages[order][np.searchsorted(so_far, places + 1e-6)]
