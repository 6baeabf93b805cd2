"""Fitting the partly parametric model: the horizon, the pilot, and the weighted solution."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError, check_choice, check_number, listed, warn
from kleinbaum.data import SurvivalData
from kleinbaum.data.simulation import whole_number
from kleinbaum.data.survival_data import require_events
from kleinbaum.display import number, plural
from kleinbaum.methods.additive.cumulative.estimate import CumulativeEstimate, cuts_in
from kleinbaum.methods.additive.engine.cells import cells_of, last_full_rank
from kleinbaum.methods.additive.engine.increments import Increments
from kleinbaum.methods.additive.engine.products import Centred
from kleinbaum.methods.additive.partly.least_squares import Solution, solve
from kleinbaum.methods.additive.partly.weights import HazardWeights, NegativePilot, Weights
from kleinbaum.methods.core.collinearity import refuse_redundant
from kleinbaum.methods.core.model_matrix import INTERCEPT, Design
from kleinbaum.methods.core.step_curves import asked_time

METHODS = {
    "ols": "ordinary least squares",
    "wls1": "weighted least squares, Method 1",
    "wls2": "weighted least squares, Method 2",
}
WINDOW, EPSILON = 50, 0.25
# New weights for everyone in every cell cost rows squared, so larger data get them fewer times.
_LARGE, _UPDATES_IF_LARGE = 10_000, 250
# A default tau is pulled back from a tail that cannot be weighted only while it keeps this proportion of
# events.
_EVENTS_KEPT = 0.8


class Options(NamedTuple):
    """The arguments of `partly_additive` that have these names, as the user gave them."""

    tau: float | None = None
    cuts: ArrayLike | None = None
    window: int | None = None
    epsilon: float | None = None
    updates: int | None = None
    sandwich: bool | None = None


@dataclass(frozen=True, eq=False)
class PartlyEstimate(CumulativeEstimate):
    """The last of the ``designs`` has the constant terms. A weighted fit keeps the ``unweighted`` one."""

    method: str
    solution: Solution
    options: Options
    unweighted: "PartlyEstimate | None" = None

    symbol = "A"

    @property
    def sandwich(self) -> bool:
        return self.method == "ols" or bool(self.options.sandwich)

    @property
    def ols(self) -> "PartlyEstimate":
        return self.unweighted or self

    @property
    def se(self) -> Floats:
        return np.sqrt(np.diag(self.path.cov))

    @property
    def efficiency(self) -> Floats:
        with np.errstate(all="ignore"):
            return (self.ols.se / self.se) ** 2

    @property
    def rates(self) -> Floats:
        """The grouped model's alpha in each interval."""
        return (self.path.jumps + self.path.drifts) / self.path.lengths[:, None]

    @property
    def knots(self) -> Floats:
        path = self.path
        return path.ends if path.spread else np.union1d(path.ends[path.piece], [path.tau])

    @property
    def readable_end(self) -> float:
        return self.tau

    def freed(self, term: str) -> "PartlyEstimate":
        """The model refitted with one of its constant terms allowed to vary."""
        *varying, z = self.designs
        owners = {z.names[i]: name for name, places in z.terms.items() for i in places}
        owner = owners.get(check_choice("term", term, {**z.terms, **owners}), term)
        moves = np.isin(np.arange(len(z.names)), z.terms[owner])
        return estimate(
            (*varying, z.keeping(moves), z.keeping(~moves)), self.method, self.level, self.options
        )


def designs_of(data: SurvivalData, varying: str, constant: str) -> tuple[Design, Design]:
    """Both formulas, on the rows that are complete in both."""
    x = Design.of(data, varying)
    z = Design.of(x.data, constant)
    if both := [name for name in z.names if name in x.names]:
        raise DataError(f"{listed(both)} is both in varying= and in constant=. Keep it in one of them.")
    return x if z.data.n == x.data.n else Design.of(z.data, varying), z


def estimate(designs: tuple[Design, ...], method: str, level: float, options: Options) -> PartlyEstimate:
    """Fit the last design's terms as constants, and let the others vary."""
    model, data = _Model.of(designs), designs[-1].data
    smoothing = _smoothing(method, data.n, options.window, options.epsilon, options.updates)
    asked = end = _horizon(model, options.tau, grouped=options.cuts is not None)
    inner = None if options.cuts is None else cuts_in(data, options.cuts, end)
    while True:
        try:
            unweighted, solution = model.solve(method, end, inner, smoothing, bool(options.sandwich))
            break
        except NegativePilot as error:
            events = data.case_weights * data.failed
            kept = events[data.times <= error.time].sum() / events[data.times <= asked].sum()
            if options.tau is not None or kept < _EVENTS_KEPT:
                raise DataError(str(error)) from None
            end, inner = error.time, None if inner is None else inner[inner < error.time]
    if end < asked:
        warn(
            f"The fit ends at tau={number(end)}, not {number(asked)}: after that the pilot's average hazard "
            "is not positive, so it cannot supply weights. Give tau= to choose the end yourself."
        )
    _warn_of_gaps(solution)
    ols = PartlyEstimate(data, designs, unweighted.path, level, "ols", unweighted, Options(end, inner))
    return PartlyEstimate(
        data, designs, solution.path, level, method, solution, options, None if method == "ols" else ols
    )


@dataclass(frozen=True)
class _Model:
    data: SurvivalData
    names: list[str]
    columns: Centred
    varying: int

    @classmethod
    def of(cls, designs: tuple[Design, ...]) -> "_Model":
        data, names = designs[-1].data, [name for design in designs for name in design.names]
        require_events(data, "an additive model")
        matrix = np.column_stack([design.matrix for design in designs])
        refuse_redundant(matrix, names)
        return cls(data, [INTERCEPT, *names], Centred.of(matrix), 1 + len(names) - len(designs[-1].names))

    def solve(
        self, method: str, tau: float, cuts: Floats | None, smoothing: dict[str, Any], sandwich: bool
    ) -> tuple[Solution, Solution]:
        """The unweighted solution, and that of ``method``."""
        origin, cells = float(self.data.entries.min()), cells_of(self.data, tau, () if cuts is None else cuts)
        ends = None if cuts is None else np.append(cuts, tau)
        unweighted = solve(self.columns, self.names, self.varying, Weights(cells), origin, ends)
        if not len(unweighted.rows):
            raise DataError(
                f"No event up to tau={number(tau)} can be used. Choose a later tau, or fewer terms."
            )
        if method == "ols":
            return unweighted, unweighted
        if method == "wls1":
            steps = Increments.of(cells, self.columns)
            if not len(steps.rows):
                raise DataError('The pilot of method="wls1" cannot let every term vary. Use method="wls2".')
            pilot = steps.path(origin, tau)
        elif cuts is None:
            pilot = unweighted.path
        else:
            pilot = solve(self.columns, self.names, self.varying, Weights(cells), origin).path
        needed = unweighted.usable[unweighted.piece_of_cell] & (cells.total(np.ones(self.data.n)) > 0)
        weights = HazardWeights.smoothing(pilot, cells, self.columns.original, needed, **smoothing)
        return unweighted, solve(
            self.columns, self.names, self.varying, weights, origin, ends, sandwich=sandwich
        )


def _smoothing(
    method: str, rows: int, window: int | None, epsilon: float | None, updates: int | None
) -> dict[str, Any]:
    if method == "ols":
        for name, value in {"window": window, "epsilon": epsilon, "updates": updates}.items():
            if value is not None:
                raise DataError(f'{name}= shapes the weights, and method="ols" has none. Use method="wls2".')
    if rows > _LARGE:
        window = round(rows**0.5) if window is None else window
        updates = _UPDATES_IF_LARGE if updates is None else updates
    return {
        "window": WINDOW if window is None else whole_number("window", window),
        "epsilon": EPSILON if epsilon is None else check_number("epsilon", epsilon, above=0, at_most=1),
        "updates": None if updates is None else whole_number("updates", updates),
    }


def _horizon(model: _Model, tau: float | None, *, grouped: bool) -> float:
    data = model.data
    last = last_full_rank(data, model.columns.first(model.varying))
    if last is None:
        raise DataError("At no time can the varying terms be told apart among those at risk. Use fewer.")
    end = last if tau is None else asked_time(data, "tau", tau)
    if end <= data.entries.min():
        raise DataError(f"There is no follow-up before tau={number(end)}, so no rate can be estimated.")
    if end > data.times.max():
        raise DataError(f"tau={number(end)} is after the last follow-up time, {number(data.times.max())}.")
    if end > last and not grouped:
        raise DataError(
            f"tau={number(end)} is too late: after time {number(last, 12)} too few are at risk to tell the "
            "varying terms apart. Choose that or an earlier tau."
        )
    return end


def _warn_of_gaps(solution: Solution) -> None:
    cells = solution.weights.cells
    gaps = ~solution.usable[solution.piece_of_cell] & (cells.events > 0)
    if gaps.any():
        warn(
            f"Skipped {plural(cells.events[gaps].sum(), 'event')} at which too few were at risk to tell the "
            f"varying terms apart, first at time {number(cells.times[gaps][0])}. A(t) leaves out what "
            "happened then, so read its slope, not its height."
        )
