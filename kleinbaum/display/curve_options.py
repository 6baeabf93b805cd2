"""The options that every plot of step curves takes. Importing them loads no matplotlib."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Protocol, TypeAlias, TypedDict, runtime_checkable

Labels: TypeAlias = Mapping[Hashable, str] | Sequence[str] | None
AtRisk: TypeAlias = bool | Sequence[float] | None


@runtime_checkable
class Test(Protocol):
    @property
    def p_value(self) -> float: ...


class AxisOptions(TypedDict, total=False):
    """For any curves, estimated or predicted. `KaplanMeier.plot` describes each."""

    ticks: Sequence[float] | None
    percent: bool
    labels: Labels
    greyscale: bool


class CurveOptions(AxisOptions, total=False):
    """For the curves of groups of subjects."""

    at_risk: AtRisk
    counts: bool
    marks: bool
