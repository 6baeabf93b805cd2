"""How a model and its parameters are written, for the workings and printouts that share them."""

from collections.abc import Sequence

from kleinbaum._arrays import Floats
from kleinbaum.display import label, number, signed_sum
from kleinbaum.methods.parametric.engine.model import FORMS, Model
from kleinbaum.methods.parametric.likelihood.estimate import Likelihood

SYMBOLS = {
    "rate": r"\lambda", "shape": "p", "location": r"\mu", "scale": r"\sigma", "kappa": r"\kappa",
    "slope": "b", "ln_p": r"\ln p", "ln_gamma": r"\ln(1/p)", "ln_sigma": r"\ln \sigma",
    "ln_theta": r"\ln \theta",
}  # fmt: skip
_PLAIN = {"ln_p": "ln p", "ln_gamma": "ln gamma", "ln_sigma": "ln sigma", "ln_theta": "ln theta"}


def five(value: float) -> str:
    """Five significant digits: enough for the next line of a working to follow from this one."""
    return number(value, 5)


def row_name(name: str) -> str:
    """An ancillary parameter's name as a printout shows it: ``ln_p:rx`` is ``ln p: rx``."""
    shape, _, covariate = name.partition(":")
    return _PLAIN.get(shape, shape) + (f": {covariate}" if covariate else "")


def linear(values: Sequence[float], names: Sequence[str]) -> str:
    """TeX for an intercept plus each coefficient times its covariate."""
    slopes = (rf"{five(value)} \, {label(name)}" for value, name in zip(values[1:], names, strict=True))
    return signed_sum([five(values[0]), *slopes], most=6)


def first_predictor(model: Model) -> str:
    """What the coefficients add up to."""
    return r"\ln \lambda" if model.metric in ("ph", "po") else r"\mu"


def definition(model: Model) -> list[str]:
    """TeX lines for S and h, and for how λ follows from the coefficients."""
    family = model.family
    lines = [rf"S(t) = {family.survival_tex}, \qquad h(t) = {family.hazard_tex}"]
    if model.metric == "aft" and "rate" in family.arguments:
        lines.append(rf"\lambda = \exp(-{'p' if family.shapes else ''} \mu)")
    if model.frailty:
        lines.append(
            rf"S_U(t) = {model.law.survival_tex}, \qquad h_U(t) = \frac{{h}}{{{model.law.divisor_tex}}}"
        )
    return lines


def equations(likelihood: Likelihood, parameters: Floats) -> list[str]:
    """TeX for each linear predictor at these parameter values."""
    model, parts = likelihood.terms.model, likelihood.terms.predictors.slices
    symbols = [first_predictor(model), *(SYMBOLS[name] for name in model.ancillaries)]
    covariates = [likelihood.design.names, likelihood.shape_design.names, (), ()]
    lines = [
        f"{symbol} = {linear(list(parameters[part]), names)}"
        for symbol, part, names in zip(symbols, parts, covariates, strict=False)
    ]
    offset = "" if likelihood.design.offset is None else r" + \text{offset}"
    return [lines[0] + offset, r", \qquad ".join(lines[1:])]


def model_title(likelihood: Likelihood) -> str:
    model = likelihood.terms.model
    # Once the shape varies, the ratio that a form is named for is no longer constant.
    form = f"{model.metric.upper()}-style coefficients and covariates on the shape"
    form = form if likelihood.shape_design.names else f"{FORMS[model.metric]} form"
    return f"{model.family.title} model, {form}"
