"""The printout of predicted incidence. Each model writes its own steps."""

from collections.abc import Iterator

from kleinbaum.display import Block, Heading, Table, fixed, label
from kleinbaum.methods.competing_risks.predicted.estimate import Predicted


def title(curves: Predicted) -> str:
    return f"Cumulative incidence of {label(curves.cause)}, from {curves.model}"


def printout(curves: Predicted) -> Iterator[Block]:
    yield Heading(title(curves))
    headers = ["$t_f$", *map(label, curves.names[:8])]
    yield Table.build(
        headers, len(curves.times), lambda k: [curves.times[k], *map(fixed, curves.values[k, :8])], most=25
    )
