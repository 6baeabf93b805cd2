"""The area under each curve, its variance, and two groups' difference and ratio."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from kleinbaum._arrays import Floats
from kleinbaum.methods.core.tail_areas import normal_p, z_for
from kleinbaum.methods.nonparametric.kaplan_meier.estimate import ProductLimit


class Rectangles(NamedTuple):
    """One group's area, cut at its failure times. ``terms`` has Greenwood's term at each start."""

    starts: Floats
    widths: Floats
    heights: Floats
    terms: Floats

    @property
    def ahead(self) -> Floats:
        """The area from each start on to tau."""
        return np.cumsum((self.widths * self.heights)[::-1])[::-1]

    @property
    def variances(self) -> Floats:
        # A change in one factor of the product scales all the area after it (Klein and Moeschberger, 4.5).
        return self.ahead**2 * self.terms


@dataclass(frozen=True, eq=False)
class Areas:
    """``estimate`` and ``se`` have a value for each group."""

    curve: ProductLimit
    tau: float
    rectangles: list[Rectangles]
    estimate: Floats
    se: Floats

    @classmethod
    def of(cls, curve: ProductLimit, tau: float) -> "Areas":
        parts = []
        for group in range(len(curve.groups)):
            lines = curve.counts.lines_of(group)
            lines = slice(lines.start, lines.start + int(np.searchsorted(curve.counts.time[lines], tau)))
            starts, heights = curve.counts.time[lines], curve.survival[lines]
            terms = np.where(heights > 0, curve.term[lines], 0.0)
            parts.append(Rectangles(starts, np.diff(starts, append=tau), heights, terms))
        se = np.sqrt([part.variances.sum() for part in parts])
        return cls(curve, tau, parts, np.array([part.ahead[0] for part in parts]), se)

    @property
    def limits(self) -> tuple[Floats, Floats]:
        half = z_for(self.curve.level) * self.se
        return self.estimate - half, self.estimate + half

    @property
    def difference(self) -> "Compared":
        return Compared(self, False, float(self.estimate[1] - self.estimate[0]), float(np.hypot(*self.se)))

    @property
    def ratio(self) -> "Compared":
        if not self.estimate.all():
            return Compared(self, True, np.nan, np.nan)
        # By the delta method, the standard error of ln(mean) is SE / mean.
        se = np.hypot(*(self.se / self.estimate))
        return Compared(self, True, float(np.log(self.estimate[1] / self.estimate[0])), float(se))


@dataclass(frozen=True, eq=False)
class Compared:
    """The second group against the first. For a ratio, ``centre`` and ``se`` are on the log scale."""

    areas: Areas
    is_ratio: bool
    centre: float
    se: float

    @property
    def values(self) -> Floats:
        """The estimate and its confidence limits."""
        values = self.centre + z_for(self.areas.curve.level) * self.se * np.array([0, -1, 1])
        return np.exp(values) if self.is_ratio else values

    @property
    def z(self) -> float:
        return self.centre / self.se if self.se > 0 else np.nan

    @property
    def p_value(self) -> float:
        return float(normal_p(self.z))
