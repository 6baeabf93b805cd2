"""What an instructor asks of her data: the settings of one question, checked."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Self, TypeAlias

from kleinbaum._errors import DataError, check_choice, check_number, did_you_mean, listed, quoted

Codes: TypeAlias = str | float | list[str | float]


class Kind(NamedTuple):
    title: str
    needs: tuple[str, ...]
    allows: tuple[str, ...]


_MODEL = ("term", "strata", "ties")
KINDS = {
    "survival": Kind("A survival probability", ("at",), ("by", "interval")),
    "median": Kind("The median survival time", (), ("by",)),
    "logrank": Kind("A log-rank test", ("by",), ("strata",)),
    "hazard_ratio": Kind("A hazard ratio", ("formula",), (*_MODEL, "interval")),
    "likelihood_ratio": Kind("A likelihood-ratio test", ("formula",), (*_MODEL, "reduced")),
    "ph_test": Kind("A test of proportional hazards", ("formula",), _MODEL),
    "cumulative_incidence": Kind("A cumulative incidence", ("at",), ("cause", "by", "interval")),
}
_ANY_KIND = ("ask", "time", "event", "entry", "failure", "censored", "unit", "sample", "decimals")
_TEXTS = ("time", "event", "entry", "unit", "by", "formula", "term", "reduced")


@dataclass(frozen=True)
class Settings:
    ask: str
    time: str = "time"
    event: str | None = None
    entry: str | None = None
    failure: Codes | None = None
    censored: Codes | None = None
    unit: str | None = None
    sample: int | None = None
    decimals: int | None = None
    at: float = 0.0
    by: str | None = None
    strata: tuple[str, ...] = ()
    formula: str = ""
    term: str = ""
    reduced: str | None = None
    ties: str = "breslow"
    interval: bool = False

    @classmethod
    def of(cls, table: Mapping[str, Any]) -> Self:
        """Whether the data have these columns is not checked here."""
        ask = check_choice("ask", table.get("ask"), KINDS)
        kind, given = KINDS[ask], {"interval": ask == "survival", **table}
        known = (*_ANY_KIND, *kind.needs, *kind.allows)
        for name in table:
            if name not in known:
                raise DataError(
                    f'{quoted(name)} does not go with ask = "{ask}".{did_you_mean(name, known)} Its settings '
                    f"are {listed(known, 20)}."
                )
        for name in kind.needs:
            if table.get(name, "") == "":
                example = {"at": "5", "by": '"treated"', "formula": '"treated + age"'}[name]
                raise DataError(f'ask = "{ask}" needs {name}, as in {name} = {example}.')
        if "term" in table and "reduced" in table:
            raise DataError("Give either term, which is left out of the smaller model, or reduced; not both.")
        if "cause" in given:
            given["failure"] = given.pop("cause")
        strata = given.get("strata", [])
        given["strata"] = tuple(strata) if isinstance(strata, list) else (strata,)
        _check_types(given)
        return cls(**given)

    def decimals_or(self, usual: int) -> int:
        return usual if self.decimals is None else self.decimals


def _check_types(given: Mapping[str, Any]) -> None:
    texts = [(name, given[name]) for name in _TEXTS if name in given]
    for name, value in (*texts, *(("strata", each) for each in given["strata"])):
        if not isinstance(value, str):
            raise DataError(f"{name} must be text between quotes, not {quoted(value)}.")
    for name in ("failure", "censored"):
        codes = given.get(name, 0)
        if not all(isinstance(c, str | int | float) for c in (codes if isinstance(codes, list) else [codes])):
            raise DataError(f"{name} must be a code in the event column, or a list of them.")
    for name, least, most in (("sample", 5, 10**6), ("decimals", 1, 6)):
        if type(value := given.get(name, least)) is not int or not least <= value <= most:
            raise DataError(f"{name} must be a whole number from {least} to {most:,}, not {quoted(value)}.")
    if not isinstance(given["interval"], bool):
        raise DataError("interval must be true or false, with no quotes.")
    check_number("at", given.get("at", 1), above=0)
    check_choice("ties", given.get("ties", "breslow"), ("breslow", "efron"))
