"""Settings, small samples and pictures from which the bank makes its problems."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np
import pandas as pd

from kleinbaum.data import SurvivalData
from kleinbaum.display import Picture, Table, label, number

Rng: TypeAlias = np.random.Generator
_T = TypeVar("_T")


class Study(NamedTuple):
    """An invented setting. ``event`` is a noun and ``fail`` the matching verb, in the past tense."""

    subjects: str
    event: str
    fail: str
    unit: str
    treated: str
    control: str

    @property
    def units(self) -> str:
        return f"{self.unit}s"


STUDIES = (
    Study("lymphoma patients in remission", "relapse", "relapsed", "month", "maintenance", "observation"),
    Study("smokers who have just quit", "a first cigarette", "smoked again", "week", "patch", "placebo"),
    Study("patients with advanced heart failure", "death", "died", "month", "new drug", "usual care"),
    Study("dialysis patients", "catheter infection", "had an infection", "week", "coated", "standard"),
    Study("children with epilepsy", "a first seizure", "had a seizure", "week", "new drug", "placebo"),
    Study("stroke survivors", "readmission", "were readmitted", "month", "home visits", "usual care"),
    Study("recipients of a corneal graft", "rejection", "had a rejection", "month", "high dose", "low dose"),
    Study("older adults in care homes", "a first fall", "fell", "week", "exercise", "usual care"),
)  # fmt: skip


def pick(rng: Rng, options: Sequence[_T]) -> _T:
    """One of the options, as it is: NumPy's ``choice`` would turn it into an array."""
    return options[int(rng.integers(len(options)))]


def some(rng: Rng, options: Sequence[_T], count: int) -> list[_T]:
    """``count`` different options, in random order."""
    return [options[place] for place in rng.permutation(len(options))[:count]]


def whole(rng: Rng, least: int, most: int) -> int:
    """A whole number between these, both included."""
    return int(rng.integers(least, most + 1))


def between(rng: Rng, least: float, most: float, decimals: int = 2) -> float:
    """A number between these, rounded as it will be shown."""
    return round(float(rng.uniform(least, most)), decimals)


def hand_times(rng: Rng, count: int, *, longest: int = 24, censored: float = 0.3) -> tuple[Any, Any]:
    """Sorted whole times with their 0/1 statuses, for work by hand.

    There is a tied failure and, at another time, a censoring that ties with a failure, since these are where
    people slip. ``count`` is at least 5.
    """
    distinct = np.sort(rng.choice(np.arange(1, longest + 1), count - 2, replace=False))
    status = (rng.random(count - 2) >= censored).astype(int)
    tied = rng.choice(count - 3, 2, replace=False)
    status[tied] = 1
    times, status = np.append(distinct, distinct[tied]), np.append(status, [1, 0])
    order = np.lexsort((-status, times))
    return times[order], status[order]


def as_data(groups: Mapping[str, tuple[Any, Any]], unit: str | None = None) -> SurvivalData:
    """Times and statuses by group as data with ``time``, ``status`` and a ``group`` in this order."""
    times, status = (np.concatenate(part) for part in zip(*groups.values(), strict=True))
    codes = np.repeat(np.arange(len(groups)), [len(own) for own, _ in groups.values()])
    group = pd.Categorical.from_codes(codes, list(groups))
    return SurvivalData(pd.DataFrame({"time": times, "status": status, "group": group}), unit=unit)


def written_out(times: Any, status: Any) -> str:
    """``6, 6+, 7``."""
    return ", ".join(
        number(time) + ("" if failed else "+") for time, failed in zip(times, status, strict=True)
    )


def listing(frame: pd.DataFrame) -> Table:
    """A small frame as a table in a prompt."""
    return Table.of([label(name) for name in frame.columns], list(frame.itertuples(index=False)))


def drawn(draw: Callable[[Any], object], alt: str, *, columns: int = 1) -> Callable[[], Picture]:
    """A picture for a prompt, made only when it is shown. ``alt`` describes it without giving the answer."""

    def make() -> Picture:
        from kleinbaum.display import plots

        axes = plots.offscreen(columns, size=(6.0, 3.4) if columns == 1 else (8.4, 3.2))
        draw(axes)
        return plots.offscreen_picture(axes if columns == 1 else axes[0], alt)

    return make
