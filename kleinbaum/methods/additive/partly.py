"""Fitting McKeague and Sasieni's partly parametric additive model."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError, check_choice, check_level, check_number, listed, warn
from kleinbaum.data import SurvivalData
from kleinbaum.data.simulation import whole_number
from kleinbaum.data.survival_data import require_events
from kleinbaum.display import number, plural
from kleinbaum.methods.additive.aalen import Increments
from kleinbaum.methods.additive.cells import cells_of, last_full_rank
from kleinbaum.methods.additive.cumulative import cuts_in, time_in
from kleinbaum.methods.additive.least_squares import Solution, solve
from kleinbaum.methods.additive.partly_fit import METHODS, PartlyAdditiveFit
from kleinbaum.methods.additive.products import Centred
from kleinbaum.methods.additive.weights import HazardWeights, NegativePilot, Weights
from kleinbaum.methods.core.collinearity import refuse_redundant
from kleinbaum.methods.core.model_matrix import INTERCEPT, Design
from kleinbaum.methods.inference.coefficients import named

__all__ = ["partly_additive"]

WINDOW, EPSILON = 50, 0.25
# New weights for everyone in every cell cost rows squared, so larger data get them fewer times.
_LARGE, _UPDATES_IF_LARGE = 10_000, 250
# A default tau is pulled back from a tail that cannot be weighted only while it keeps this share of events.
_EVENTS_KEPT = 0.8


def partly_additive(
    data: SurvivalData,
    varying: str,
    constant: str,
    method: str = "ols",
    *,
    tau: float | None = None,
    cuts: Any = None,
    window: int | None = None,
    epsilon: float | None = None,
    updates: int | None = None,
    sandwich: bool | None = None,
    level: float = 0.95,
) -> PartlyAdditiveFit:
    """Fit the hazard x'alpha(t) + z'beta, in which some effects change with time and the rest are constant.

    At each time z is regressed on x among those at risk, with coefficients P and residuals r. With S the
    integral over time of the sum of w r r', beta = S^-1 (the sum of w r over events). A(t), the integral
    of alpha, jumps by (X'WX)^-1 x w at each event and drifts by -P beta in between. Each beta is an excess
    rate, in events per unit of person-time. ``varying="1"`` is Lin and Ying's model, and ``constant="1"``
    is Aalen's.

    Ties are pooled. Without ties, ``"ols"`` equals ``timereg::aalen`` in R with ``const()`` terms.

    Parameters
    ----------
    data : SurvivalData
        Late entry, several rows for a subject and case weights are allowed.
    varying, constant : str
        Formulas for x and z. The intercept always varies.
    method : {"ols", "wls1", "wls2"}
        ``"ols"`` has w = 1 and a sandwich variance. The others weight by one over a hazard smoothed from
        a pilot fit, and have Var(beta) = S^-1. The pilot of ``"wls1"`` lets every term vary; that of
        ``"wls2"``, which the authors prefer, is the ``"ols"`` fit.
    tau : float, optional
        The end of the period that beta describes. By default it is the last time at which X'WX has an
        inverse, or (with a warning) the last at which a pilot can supply weights.
    cuts : list of float, optional
        Fit the grouped version, with alpha constant between these times. An event at a cut belongs to the
        interval that starts there.
    window : int, optional
        The pilot is smoothed over this many past event times (the paper's d). By default 50, or the
        square root of the number of rows if there are more than 10,000.
    epsilon : float, optional
        No smoothed hazard is less than this share of the mean among those at risk. By default 0.25.
    updates : int, optional
        Work out the weights afresh only this many times. By default they are new at every entry, event
        and censoring, or 250 times if there are more than 10,000 rows. The integrals are exact either way.
    sandwich : bool, optional
        Whether a weighted fit has Var(beta) = S^-1 (the sum of w^2 r r' over events) S^-1, as ``"ols"``
        always does. The default, the paper's S^-1, is right only if the weights are one over the true
        hazards. It is too small when hazards differ greatly and ``window`` is a large share of the events,
        since the first ``window`` events are weighted alike.
    level : float
        The confidence level of all limits.

    Returns
    -------
    PartlyAdditiveFit

    References
    ----------
    McKeague, I. W. and Sasieni, P. D. (1994). A partly parametric additive risk model. *Biometrika* 81,
    501-514.

    Examples
    --------
    >>> import kleinbaum as kb
    >>> data = kb.datasets.load("gbsg").assign(years="rfstime / 365.25").replace(time="years", unit="years")
    >>> fit = kb.partly_additive(data, varying="log(nodes)", constant="hormon + size", tau=5)
    >>> round(float(fit.coef["hormon"]), 4), round(float(fit.se["hormon"]), 4)
    (-0.0598, 0.0164)
    """
    method, level = check_choice("method", method, METHODS), check_level(level)
    if method == "ols" and sandwich is not None and not sandwich:
        raise DataError("Without weights only the sandwich variance is valid. Leave out sandwich=False.")
    options = {
        "tau": tau,
        "sandwich": sandwich,
        "cuts": cuts,
        "window": window,
        "epsilon": epsilon,
        "updates": updates,
    }
    model = _Model.of(data, varying, constant)
    data = model.data
    smoothing = _smoothing(method, data.n, window, epsilon, updates)
    end = _horizon(model, tau, grouped=cuts is not None)
    inner = None if cuts is None else cuts_in(data, cuts, end)
    asked = end
    while True:
        try:
            unweighted, solution = model.solve(method, end, inner, smoothing, bool(sandwich))
            break
        except NegativePilot as error:
            events = data.case_weights * data.failed
            kept = events[data.times <= error.time].sum() / events[data.times <= asked].sum()
            if tau is not None or kept < _EVENTS_KEPT:
                raise DataError(str(error)) from None
            end, inner = error.time, None if inner is None else inner[inner < error.time]
    if end < asked:
        warn(
            f"The fit ends at tau={number(end)}, not {number(asked)}: after that the pilot's average hazard "
            "is not positive, so it cannot supply weights. Give tau= to choose the end yourself."
        )
    _warn_of_gaps(solution)

    def fitted(name: str, answer: Solution, ols: PartlyAdditiveFit | None) -> PartlyAdditiveFit:
        estimates = named(model.designs[1].names, answer.path.beta, answer.path.cov)
        return PartlyAdditiveFit(
            data, **estimates, method=name, sandwich=name == "ols" or bool(sandwich), level=level,
            _designs=model.designs, _path=answer.path,
            _solution=answer, _ols=ols, _options=options if ols else {"tau": end, "cuts": inner},
        )  # fmt: skip

    ols = fitted("ols", unweighted, None)
    return replace(ols, _options=options) if method == "ols" else fitted(method, solution, ols)


@dataclass(frozen=True)
class _Model:
    data: SurvivalData
    designs: tuple[Design, Design]
    names: list[str]
    columns: Centred

    @classmethod
    def of(cls, data: SurvivalData, varying: str, constant: str) -> "_Model":
        x = Design.of(data, varying)
        z = Design.of(x.data, constant)
        x = x if z.data.n == x.data.n else Design.of(z.data, varying)
        require_events(z.data, "an additive model")
        if both := [name for name in z.names if name in x.names]:
            raise DataError(f"{listed(both)} is both in varying= and in constant=. Keep it in one of them.")
        matrix = np.column_stack([x.matrix, z.matrix])
        refuse_redundant(matrix, x.names + z.names)
        return cls(z.data, (x, z), [INTERCEPT, *x.names, *z.names], Centred.of(matrix))

    @property
    def varying(self) -> int:
        return 1 + len(self.designs[0].names)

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


def _smoothing(method: str, rows: int, window: Any, epsilon: Any, updates: Any) -> dict[str, Any]:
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


def _horizon(model: _Model, tau: Any, *, grouped: bool) -> float:
    data = model.data
    last = last_full_rank(data, model.columns.first(model.varying))
    if last is None:
        raise DataError("At no time can the varying terms be told apart among those at risk. Use fewer.")
    end = last if tau is None else time_in(data, "tau", tau)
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
