"""Finding the maximum from default starts, by way of simpler models, and deciding whether θ is 0."""

from dataclasses import dataclass, replace

import numpy as np

from kleinbaum._arrays import Floats
from kleinbaum.methods.core.newton import Evaluation, Optimum, maximise
from kleinbaum.methods.parametric.engine import jets
from kleinbaum.methods.parametric.engine.model import Model
from kleinbaum.methods.parametric.engine.terms import Predictors, Terms

# The likelihood can have a peak both at θ = 0 and further out, so its profile is looked at first.
_THETAS = (0.05, 0.3, 1.0, 3.0, 10.0)
_NEARLY_ZERO = 1e-12
_NO_GAIN = 1e-8
# Of two peaks with θ > 0 the nearer is kept, as Stata finds it, if it is inside the other's 95% region.
_CLEAR_GAIN = 1.92


@dataclass(frozen=True)
class Estimates:
    """``model`` has no frailty when θ came out as 0. ``optimum`` is on standardised covariates.

    ``covariance`` is the one reported: ``model_covariance``, unless a robust one has taken its place.
    """

    model: Model
    values: Floats
    covariance: Floats
    model_covariance: Floats
    optimum: Optimum
    theta_score: float
    higher_peak: Optimum | None

    def in_form(self, metric: str, count: int) -> "Estimates":
        """The same fit with its first ``count`` parameters in another form: β = −αp, by the delta method."""
        if metric == self.model.metric:
            return self
        coefficients, *shape = jets.variables([self.values[:count], *self.values[count : count + 1]])
        with np.errstate(all="ignore"):
            log_p = self.model.family.log_p(*shape)
            converted = -coefficients * jets.exp(-log_p if metric == "aft" else log_p)
            jacobian = np.eye(len(self.values))
            jacobian[:count, :count] *= converted.first[0]
            if 1 in converted.first:
                jacobian[:count, count] = converted.first[1]
            return replace(
                self,
                model=replace(self.model, metric=metric),
                values=np.concatenate([converted.value, self.values[count:]]),
                covariance=jacobian @ self.covariance @ jacobian.T,
                model_covariance=jacobian @ self.model_covariance @ jacobian.T,
            )


def estimate(terms: Terms) -> Estimates:
    """Maximise the likelihood, on centred and scaled covariates so that their units do not matter."""
    model, count = terms.model, terms.predictors.matrices[0].shape[1]
    matrices, to_original = standardised(terms.predictors)
    shape_varies = any(matrix.shape[1] > 1 for matrix in matrices[1:])
    tied_to_form = shape_varies or terms.predictors.offset is not None
    # With one p and no offset the forms are one model, and the first is the best behaved.
    plain = Model(model.dist, model.metric if tied_to_form else model.family.metrics[0])
    terms = terms.with_model(plain, matrices[: 1 + len(model.family.shapes)])
    start, scale = _start(terms)
    optimum = _climb(terms, start, scale)
    theta_score, higher = float("nan"), None
    if model.frailty:
        frail = terms.with_model(replace(plain, frailty=model.frailty), matrices)
        theta_score, peaks = _with_frailty(frail, optimum, scale)
        if peaks:
            highest = max(peaks, key=lambda peak: peak.loglik)
            terms, optimum = frail, next(peak for peak in peaks if peak.loglik > highest.loglik - _CLEAR_GAIN)
            higher = highest if highest.loglik > optimum.loglik + 1e-4 else None
    back = to_original[: len(optimum.estimate), : len(optimum.estimate)]
    with np.errstate(all="ignore"):
        is_finite = np.isfinite(optimum.trace[-1].information).all()
        covariance = back @ optimum.covariance @ back.T if is_finite else back * np.nan
    found = Estimates(
        terms.model, back @ optimum.estimate, covariance, covariance, optimum, theta_score, higher
    )
    return found.in_form(model.metric, count)


def standardised(predictors: Predictors) -> tuple[list[Floats], Floats]:
    """The matrices centred and scaled, and the matrix that takes their parameters back to the original's."""
    to_original, matrices = np.eye(predictors.size), []
    for matrix, part in zip(predictors.matrices, predictors.slices, strict=True):
        centre, spread = matrix.mean(axis=0), matrix.std(axis=0)
        centre[0], spread[0] = 0.0, 1.0
        matrices.append((matrix - centre) / spread)
        to_original[part, part] = np.diag(1 / spread)
        to_original[part.start, part] -= centre / spread
    return matrices, to_original


def _climb(terms: Terms, start: Floats, scale: Floats) -> Optimum:
    return maximise(terms.evaluate, start, scale=scale, longest_step=3.0, most_steps=200)


def _start(terms: Terms) -> tuple[Floats, Floats]:
    """Where to start, and how much a unit of each parameter matters."""
    model, matrices = terms.model, terms.predictors.matrices
    lowers, uppers, entries, weights, _ = terms.outcomes
    failed = np.isfinite(uppers)
    times = np.where(failed, (np.maximum(lowers, entries) + uppers) / 2, lowers)
    rate = float(weights @ failed / (weights @ (times - entries)))
    firsts, sizes = model.family.start(times[times > 0], rate)
    start, scale = np.zeros(terms.predictors.size), np.ones(terms.predictors.size)
    for part, first, size in zip(terms.predictors.slices, firsts, sizes, strict=False):
        start[part.start], scale[part] = first, 1 / size
    own, offset = terms.predictors.slices[0], terms.predictors.offset
    if model.metric != model.family.metrics[0]:
        scale[own] = 1.0
    if any(matrix.shape[1] > 1 for matrix in matrices[1:]):
        simpler = terms.with_model(model, [matrices[0], *(matrix[:, :1] for matrix in matrices[1:])])
    elif model.family.starts_from:
        simpler = terms.with_model(replace(model, dist=model.family.starts_from), matrices[:2])
    elif offset is not None:
        # Start from the fit without the offset, and take from it what the covariates can cancel.
        start[:] = estimate(replace(terms, predictors=Predictors(matrices))).values
        start[own] -= np.linalg.lstsq(matrices[0], offset)[0]
        return start, scale
    else:
        return start, scale
    found = estimate(simpler).values
    for part, known in zip(terms.predictors.slices, simpler.predictors.slices, strict=False):
        start[part.start : part.start + len(found[known])] = found[known]
    return start, scale


def _with_frailty(terms: Terms, without: Optimum, scale: Floats) -> tuple[float, list[Optimum]]:
    """The score for θ at 0, and the peaks with θ > 0 that beat the fit without frailty, nearest first."""
    at_zero = np.append(without.estimate, np.log(_NEARLY_ZERO))
    score = float(terms.evaluate(at_zero).score[-1] / _NEARLY_ZERO)
    # A peak lies beyond each point where the profile rises, if it falls at the next.
    points, rising = [np.append(without.estimate, np.log(_THETAS[0] / 3))], [score > 0]
    for theta in _THETAS:
        others = profile(terms, points[-1][:-1], np.log(theta), scale).estimate
        points.append(np.append(others, np.log(theta)))
        rising.append(bool(terms.evaluate(points[-1]).score[-1] > 0))
    peaks = [
        _climb(terms, point, np.append(scale, 1.0))
        for point, rises, next_rises in zip(points, rising, [*rising[1:], False], strict=True)
        if rises and not next_rises
    ]
    return score, [peak for peak in peaks if peak.loglik > without.loglik + _NO_GAIN]


def profile(terms: Terms, start: Floats, ln_theta: float, scale: Floats | float = 1.0) -> Optimum:
    """The maximum over the other parameters, with the frailty's variance held fixed."""

    def evaluate(others: Floats) -> Evaluation:
        loglik, score, information = terms.evaluate(np.append(others, ln_theta))
        return Evaluation(loglik, score[:-1], information[:-1, :-1])

    return maximise(evaluate, start, scale=scale, longest_step=3.0, most_steps=25)
