"""What a lecture changes in its kernel."""

from typing import Any

from IPython.core.getipython import get_ipython

from kleinbaum.display import Step, Working, plots
from kleinbaum.display.stepper import Stepper


def prepare() -> None:
    """Enlarge the text of plots, and send each working whole, for the page to reveal with no delay."""
    plots.PAPER.update(scale=0.86, dpi=190)
    shell: Any = get_ipython()
    formatter = shell.display_formatter.mimebundle_formatter
    formatter.for_type(Working, _whole)
    formatter.for_type(Step, _whole)
    formatter.for_type(Stepper, lambda stepper: _whole(stepper.working))

    def count_cell(_: object) -> None:
        shell.execution_count += 1

    # Voilà leaves cells uncounted, and a stand-in for a dataset is announced once for each count.
    shell.events.register("pre_run_cell", count_cell)


def _whole(working: Working | Step) -> dict[str, str]:
    return {"text/html": f'<div class="working">{working.to_html()}</div>'}
