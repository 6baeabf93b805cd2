"""The kernel's part: telling the browser what to run, and which widgets are still alive.

It is called in a silent request, sets no variable, and keeps no state: IPython's history says what has run.
"""

import json
from typing import Any

from IPython.core.getipython import get_ipython
from IPython.display import JSON

from kleinbaum.display import Document
from kleinbaum.lab.cells import Cell, shipped, tidy
from kleinbaum.lab.planning import plan


def survey(request: str) -> JSON:
    """Answer ``{"name": notebook, "cells": [{"id", "source", "widgets", "trusted"}]}``.

    ``widgets`` are the model ids that a cell shows. Besides the plan, the answer lists the cells whose
    widgets are ``dead``, and has the results that are still ``alive`` here but were lost to a reload.
    """
    from jupyter_client.jsonutil import json_default

    from kleinbaum.display.live import WIDGET_VIEW

    shell: Any = get_ipython()
    asked = json.loads(request)
    cells = [Cell(cell["id"], tidy(cell["source"])) for cell in asked["cells"]]
    history = [tidy(source) for source in shell.history_manager.input_hist_raw]
    counts = {source: count for count, source in enumerate(history) if source}
    dead, alive = [], {}
    for cell, shown in zip(cells, asked["cells"], strict=True):
        on_show = shown["widgets"]
        if any(shell.kernel.comm_manager.comms.get(model) is None for model in on_show):
            dead.append(cell.id)
        elif on_show:
            continue
        count = counts.get(cell.source)
        result = shell.history_manager.output_hist.get(count)
        # Jupyter strips the style from stored outputs that it has not seen run.
        is_unstyled = isinstance(result, Document) and not shown["trusted"]
        if not (is_unstyled or hasattr(type(result), "_repr_mimebundle_")):
            continue
        data, metadata = shell.display_formatter.format(result)
        if is_unstyled or WIDGET_VIEW in data:
            alive[cell.id] = {
                "output_type": "execute_result",
                "execution_count": count,
                "data": data,
                "metadata": metadata,
            }
    steps = plan(cells, shipped(asked["name"], cells), history, shell.user_ns)
    return JSON(
        json.loads(json.dumps(steps._asdict() | {"dead": dead, "alive": alive}, default=json_default))
    )
