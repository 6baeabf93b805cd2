"""Record a release's code cells: ``python tools/record_edition.py VERSION [FOLDER_OF_NOTEBOOKS]``.

A notebook that a learner edited is not replaced by an upgrade. The record lets its other cells still run.
"""

import json
import sys
from pathlib import Path

from kleinbaum._resources import bundled
from kleinbaum.lab.cells import EDITIONS, code_cells

if __name__ == "__main__":
    folder = Path(sys.argv[2]) if sys.argv[2:] else bundled("chapters")
    cells = {path.name: code_cells(path) for path in sorted(folder.glob("*.ipynb"))}
    with (EDITIONS / f"{sys.argv[1]}.json").open("x", encoding="utf-8", newline="\n") as file:
        file.write(json.dumps(cells, ensure_ascii=False) + "\n")
