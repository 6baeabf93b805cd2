"""Curves, life tables and group tests, from other packages' commands."""

import numpy as np
import pandas as pd

import kleinbaum as kb
from kleinbaum.display import Step, Table, fixed, number
from kleinbaum.exercises.authoring import (
    STUDIES,
    Grid,
    Misconception,
    Number,
    Problem,
    Rng,
    as_data,
    choice,
    exercise,
    hand_times,
    pick,
    require,
    some,
    whole,
    written_out,
)

SWAPPED = Misconception(
    "event_and_censoring_swapped",
    "You have the events and the censorings the wrong way round. SAS names the *censoring* code in its "
    "brackets; Stata, SPSS and R name the event's.",
)
RAW_MEDIAN = Misconception(
    "censoring_ignored",
    "That is the middle of the times as they stand. Censored times are only lower bounds.",
)


@exercise("appendix.status_codes", "Read the command", section="1", objective="O1", kind="parts")
def status_codes(rng: Rng) -> Problem:
    study, package = pick(rng, STUDIES), pick(rng, ["SAS", "SAS", "Stata", "SPSS", "R"])
    event, censored = some(rng, [1, 2, 3, 9], 2)
    times, status = hand_times(rng, pick(rng, [7, 9]), censored=0.4)
    frame = pd.DataFrame({"t": times, "d": np.where(status, event, censored)})
    right, wrong = (kb.kaplan_meier(kb.SurvivalData(frame, "t", "d", failure=c)) for c in (event, censored))
    at, raw = int(times[whole(rng, 3, 5)]), float(np.median(times))
    # Packages differ over the median of a curve that sits exactly at one half.
    require(np.isfinite(right.median) and abs(right.at(right.median) - 0.5) > 1e-6)
    command = {
        "SAS": f"PROC LIFETEST METHOD=KM; TIME t*d({censored});",
        "Stata": f"stset t, failure(d=={event})`, then `sts list",
        "SPSS": f"KM t /STATUS=d({event}) /PRINT TABLE",
        "R": f"survfit(Surv(t, d=={event}) ~ 1)",
    }[package]
    return Problem(
        [
            f"A colleague studies {study.event} among {study.subjects}, with time in {study.units}. In "
            f"{package} she runs `{command}` on these data.",
            Table.of(["t", *map(str, times)], [["d", *frame["d"]]]),
        ],
        [
            Number(
                event,
                0,
                label="What should `failure=` be in `kb.SurvivalData`?",
                mistakes={SWAPPED: censored},
            ),
            Number(right.at(at), 3, label=f"What is her $\\hat S({at})$?", mistakes={SWAPPED: wrong.at(at)}),
            Number(
                right.median,
                None,
                label="What is her median?",
                may_be_missing=True,
                mistakes={SWAPPED: wrong.median} | ({RAW_MEDIAN: raw} if raw != right.median else {}),
            ),
        ],
        hints=[
            "One of the four packages names the censoring code, and the others the event's.",
            f"The events are the rows with `d` = {event}. The median is the first time with "
            r"$\hat S(t) \le 0.5$.",
        ],
        solution=lambda: [
            Step(
                "Read the codes",
                f"{package} names the {'censoring' if package == 'SAS' else 'event'} code, so the event is "
                f"`d` = {event}, and the times are {written_out(times, status)}.",
            ),
            *right.working(),
        ],
        data=frame,
    )


_TESTS = {
    "the log-rank test": {},
    "Wilcoxon's test": {"weighting": "wilcoxon"},
    "Tarone and Ware's test": {"weighting": "tarone-ware"},
    "Fleming and Harrington's test with p = 1": {"weighting": "fleming-harrington", "p": 1},
}
_LOGRANK, _WILCOXON, _TARONE, _FLEMING = _TESTS
_COMMANDS = (
    ("SPSS", "/TEST BRESLOW", _WILCOXON, _LOGRANK),
    ("SPSS", "/TEST TARONE", _TARONE, _WILCOXON),
    ("R", "survdiff(Y ~ g, rho=1)", _FLEMING, _WILCOXON),
    ("R", "survdiff(Y ~ g, rho=0)", _LOGRANK, _FLEMING),
    ("Stata", "sts test g, fh(1 0)", _FLEMING, _WILCOXON),
    ("Stata", "sts test g, tware", _TARONE, _WILCOXON),
)
BY_NAME = Misconception(
    "name_trusted_over_weight",
    "That is another of the weighted tests. Go by the weight, not the name: SPSS's Breslow uses the number "
    "at "
    "risk, Tarone and Ware its root, and R's `rho` is a power of the Kaplan–Meier estimate.",
)


@exercise(
    "appendix.named_test", "Which test was that?", section="1", objective="O1", kind="parts", software=True
)
def named_test(rng: Rng) -> Problem:
    study, (package, command, right, tempting) = pick(rng, STUDIES), pick(rng, _COMMANDS)
    arms = {study.treated: hand_times(rng, 8, longest=30), study.control: hand_times(rng, 8, longest=16)}
    data = as_data(arms, study.units)
    options: dict = _TESTS
    test, other = (kb.logrank(data, "group", **options[name]) for name in (right, tempting))
    call = "".join(f", {name}={value!r}" for name, value in options[right].items())
    return Problem(
        [
            f"A report compares two groups of {study.subjects} in {package}, with `{command}`.",
            Table.of(
                ["Group", study.units.capitalize()],
                [[name, written_out(*arm)] for name, arm in arms.items()],
                left={0, 1},
            ),
            "Use the library. `kb.from_notation` reads such lists.",
        ],
        [
            choice(list(_TESTS), right, {tempting: BY_NAME}, label="Which test is it?"),
            Number(test.statistic, 2, label="What is its statistic?", mistakes={BY_NAME: other.statistic}),
        ],
        hints=[
            "Look up *other weights* in the table of commands.",
            f'`data = kb.from_notation({{"a": "…", "b": "…"}})`, then `kb.logrank(data, "group"{call})`.',
        ],
        solution=lambda: [Step("Name the test", f"In {package}, that command is {right}."), *test.working()],
        data=data,
    )


@exercise("appendix.life_table", "A life table by hand", section="1", objective="O2", kind="table")
def life_table(rng: Rng) -> Problem:
    study, width = pick(rng, STUDIES), pick(rng, [3, 6, 12])
    events, lost = rng.integers(6, 20, 3), rng.integers(3, 14, 3)
    total = int(events.sum() + lost.sum()) + whole(rng, 15, 60)
    counts = {
        "time": width * np.array([0, 1, 2, 0, 1, 2, 3]),
        "status": [1, 1, 1, 0, 0, 0, 0],
        "people": [*events, *lost, total - events.sum() - lost.sum()],
    }
    result = kb.life_table(kb.SurvivalData(pd.DataFrame(counts), weights="people"), width * np.arange(1, 4))
    whole_interval = Misconception(
        "withdrawals_kept", "The censored were not at risk for the whole interval. Count half of each."
    )
    not_at_all = Misconception(
        "withdrawals_dropped", "The censored were at risk for part of the interval. Count half of each."
    )
    not_multiplied = Misconception(
        "conditional_only",
        "That is the probability of getting through this interval alone. Multiply by the last.",
    )
    rows = []
    for k, line in enumerate(result.table.iloc[:3].itertuples(), 1):
        d, w = int(line.events), int(line.censored)
        effective = Number(
            line.effective,
            None,
            key=f"n{k}",
            mistakes={whole_interval: line.at_risk, not_at_all: line.at_risk - w},
        )
        survival = Number(
            line.survival,
            3,
            key=f"S{k}",
            follows=(f"S{k - 1} * " if k > 1 else "") + f"(1 - {d} / n{k})",
            mistakes={not_multiplied: 1 - line.risk} if k > 1 else {},
        )
        rows.append([f"[{number(line.start)}, {number(line.end)})", d, w, effective, survival])
    return Problem(
        [
            f"A registry followed {total} {study.subjects}, but reports only counts. The event is "
            f"{study.event}. Make the actuarial life table."
        ],
        Grid(
            [study.units.capitalize(), "Events", "Censored", "Effective $n'$", r"$\hat S$ at its end"], rows
        ),
        hints=[
            "Those who enter an interval are those who entered the last, minus its events and censorings.",
            f"The first effective number is {total} − {lost[0]}/2 = {fixed(total - lost[0] / 2, 1)}.",
        ],
        solution=lambda: [result.working()[0]],
        data=result.data,
    )
