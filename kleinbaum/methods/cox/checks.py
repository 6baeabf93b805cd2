"""Refusals of Cox models that the data cannot estimate, or that cannot be compared."""

import numpy as np

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError, listed, warn
from kleinbaum.methods.core.collinearity import refuse_collinear, refuse_redundant
from kleinbaum.methods.cox.engine.terms import TIME
from kleinbaum.methods.cox.engine.ties import RULES
from kleinbaum.methods.cox.model import CoxModel
from kleinbaum.methods.inference.coefficients import not_nested

# Below this share of its size, a term's variation within risk sets is only rounding noise.
_NOISE = 1e-11
_SETS_SAMPLED, _MEMBERS_SAMPLED = 30, 500


def refuse_inestimable(model: CoxModel) -> None:
    """Refuse a term that does not vary within risk sets, or does so only as the other terms do."""
    engine, names = model.engine, model.terms
    if not names:
        return
    information = engine.at_zero.information
    variances = information.diagonal()
    with np.errstate(all="ignore"):
        sizes = sum(np.einsum("i,ij,ij->j", run.weights, run.x, run.x) for run in engine.runs)
        largest = np.append(np.abs(engine.centres).max(axis=0), np.zeros(len(engine.varying)))
        if not (usable := np.isfinite(variances) & np.isfinite(sizes)).all():
            raise DataError(f"The values of {names[usable.argmin()]!r} are too large. Use a bigger unit.")
        is_level = (variances <= _NOISE * sizes) | (engine.spread <= 1e-14 * largest)
    if is_level.any():
        _refuse_in_every_row(model)
        raise DataError(_why_level(model, int(is_level.argmax())))
    try:
        refuse_collinear(information, names, "Among those at risk at each failure, ", _NOISE)
    except DataError:
        _refuse_in_every_row(model)
        raise


def _refuse_in_every_row(model: CoxModel) -> None:
    """The plainer message, where the fault is there without looking at risk sets."""
    refuse_redundant(model.design.matrix, model.design.names)


def _why_level(model: CoxModel, j: int) -> str:
    if j >= len(model.design.names):
        cause = (
            "A function of t alone is part of the baseline hazard, and a step needs failures while it is on."
        )
    elif model.strata.columns:
        cause = (
            f"What is constant within each stratum of {listed(model.strata.columns)} is part of the baseline "
            "hazards, and a stratum without failures says nothing."
        )
    else:
        cause = "Those who differ in it are never compared at a failure."
    return (
        f"{model.terms[j]!r} is the same for everyone who is compared at each failure, so its effect "
        f"cannot be estimated. {cause} Leave it out."
    )


def warn_of_own_time(model: CoxModel) -> None:
    """Warn of a fixed term that is the row's own time or its logarithm, alone or times another term."""
    data, design, engine = model.data, model.design, model.engine
    for term in engine.varying:
        if data.time in term.variables and TIME not in term.expression.names:
            warn(
                f"{term.name!r} reads each row's own {data.time!r}, which is the outcome, so it will seem to "
                "predict it. The time of the risk set is written t."
            )
    # On rows that are cut at every failure, such a product is right: no earlier risk set can see it.
    seen_early = engine.order[engine.sets.times[engine.sets.start] < data.times[engine.order]]
    rows = seen_early[:: len(seen_early) // _MEMBERS_SAMPLED + 1]
    times, x = data.times[rows], design.matrix.take(rows, axis=0)
    factors = np.concatenate([x, np.ones((len(rows), 1))], axis=1)
    with np.errstate(all="ignore"):
        scales = np.array([times, np.log(times)])
        # Totals are compared first, since comparing every pair of columns would cost more than the fit.
        alike = np.abs(x.sum(axis=0)[:, None, None] / (scales @ factors) - 1) < 1e-9
    for j, scale, k in zip(*alike.nonzero(), strict=True):
        is_product = np.allclose(x[:, j], scales[scale] * factors[:, k], rtol=1e-9, atol=0)
        if is_product and np.count_nonzero(x[:, j]) > 1 and len(np.unique(times)) > 2:
            warn(
                f"{design.names[j]!r} is made from each row's own {data.time!r}, which is the outcome, so it "
                "will seem to predict it. For an effect that changes with time, use varying=, as in "
                '{"x_t": "x * t"}.'
            )
            return


def refuse_unless_nested(reduced: CoxModel, full: CoxModel) -> None:
    """Refuse unless the risk sets agree and each reduced term is a combination of the full model's terms."""
    small, large = reduced.engine, full.engine
    if reduced.ties != full.ties:
        raise DataError(
            f"One fit uses {RULES[reduced.ties]} ties and the other {RULES[full.ties]}. Use one rule for "
            f"both."
        )
    pairs = np.unique(reduced.strata.codes * len(full.strata) + full.strata.codes)
    if not len(pairs) == len(reduced.strata) == len(full.strata):
        raise DataError(
            f"The fits have different strata ({listed(reduced.strata.columns) or 'none'} against "
            f"{listed(full.strata.columns) or 'none'}), so their likelihoods are built from different risk "
            "sets and cannot be compared."
        )
    if not reduced.terms and small.offset is None and large.offset is None:
        return
    # Names prove nothing either way: a model can be recoded, and a column redefined. So compare the values.
    same_stratum = pairs % len(full.strata)
    inside: list[Floats] = []
    outside: list[Floats] = []
    for k in np.unique(np.linspace(0, len(small.sets) - 1, _SETS_SAMPLED).astype(int)):
        stratum = small.sets.stratum[k]
        twin = large.sets.bounds[same_stratum[stratum]] + k - small.sets.bounds[stratum]
        (rows, own, _), (same, wider, _) = small.members(k), large.members(twin)
        # An offset fixes a coefficient at 1, so the full model must be able to make up any difference in it.
        own = np.column_stack([own, reduced.offset[small.order[rows]] - full.offset[large.order[same]]])
        for sample, x in ((inside, own), (outside, wider)):
            sample.append(x[:: len(x) // _MEMBERS_SAMPLED + 1] - x[0])
    wanted, available = (
        np.concatenate(inside) / np.append(small.spread, 1),
        np.concatenate(outside) / large.spread,
    )
    left = np.abs(wanted - available @ np.linalg.lstsq(available, wanted)[0]).max(axis=0)
    if (left[:-1] > 1e-6).any():
        raise not_nested([name for name, gap in zip(reduced.terms, left, strict=False) if gap > 1e-6])
    if left[-1] > 1e-6:
        raise DataError(
            "The models are not nested: their offsets differ by more than a term of the full one."
        )
