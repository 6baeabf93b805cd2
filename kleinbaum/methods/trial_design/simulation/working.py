"""Each trial's test, and the proportion that were significant."""

from collections.abc import Iterator

from kleinbaum.display import Block, Heading, Paragraph, Step, Table, Working, fixed, percent
from kleinbaum.methods.trial_design.simulation.estimate import Runs


def _name(runs: Runs) -> str:
    return "type I error rate" if runs.null else "power"


def _verdict(runs: Runs) -> str:
    target = runs.design.alpha if runs.null else runs.design.power
    place = "below" if runs.upper < target else "above" if runs.lower > target else "consistent with"
    return (
        f"The 95% confidence interval, {percent(runs.lower, 1)} to {percent(runs.upper, 1)}, is {place} the "
        f"planned {percent(target, 1)}."
    )


def printout(runs: Runs) -> Iterator[Block]:
    yield Heading(f"Simulated {_name(runs)}: {percent(runs.estimate, 1)}")
    yield Paragraph(
        f"{runs.significant.sum():,} of {runs.n:,} trials, each of {runs.design.subjects:,} "
        f"subjects, were significant. They averaged {fixed(runs.events.mean(), 1)} events. " + _verdict(runs)
    )


def runs_working(runs: Runs) -> Working:
    """Each trial's test, and the proportion that were significant."""
    count, share = runs.significant.sum(), fixed(runs.estimate, 3)

    def row(i: int) -> list[object]:
        events, z, p_value, significant = (
            values[i] for values in (runs.events, runs.z, runs.p_value, runs.significant)
        )
        return [i + 1, events, fixed(z, 2), fixed(p_value), "yes" if significant else "no"]

    headers = ["Trial", "Events", "Log-rank $z$", "$P$", "Significant"]
    each = Step(
        "Run the trial again and again",
        "Every run has new subjects, and is analysed by the arm assigned.",
        table=Table.build(headers, runs.n, row, most=15),
    )
    total = Step(
        "Count the significant trials",
        "The proportion is itself an estimate; more trials make it more exact.",
        r"\hat p = \frac{\text{significant}}{\text{trials}}, \qquad "
        r"\text{se} = \sqrt{\frac{\hat p (1 - \hat p)}{\text{trials}}}",
        rf"\hat p = \frac{{{count}}}{{{runs.n}}} = {share}, \qquad \text{{se}} = {fixed(runs.se, 3)}",
        conclusion=_verdict(runs),
    )
    return Working(f"Simulated {_name(runs)}", [each, total])
