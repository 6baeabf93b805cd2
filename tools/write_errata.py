"""Write ``docs/errata.md`` from the recomputed figures: ``python tools/write_errata.py``."""

import re
import sys
import tomllib
from decimal import Decimal
from pathlib import Path

import pandas as pd

import kleinbaum as kb
from kleinbaum._course import CHAPTERS

PAGE = Path(__file__).parent.parent / "docs" / "errata.md"
REMARKS = tomllib.loads(Path(__file__).with_name("errata_remarks.toml").read_text(encoding="utf-8"))
OPENING = """# Errata

Where your number and the printed one disagree, look here. `kleinbaum verify` recomputes {all:,} figures
from the book and the supplements' [sources](references.md). Of these, {match:,} agree to the last digit,
give or take one. The rest are listed below: {rounded} were rounded along the way, and {differs} differ for
another reason. Smaller remarks follow a chapter's table.

Few of these change a conclusion, and not all are slips: some come from other software's conventions, or
from other data. The figures were transcribed and compared by a language model, from a machine-read copy of
the third edition, so a fault may be ours, and your printing may differ. Each recomputed value agrees with
R's.
"""


def ours(printed: str, computed: float) -> str:
    """One digit more than was printed, and never fewer than three that count."""
    decimals = max(0, 1 - int(Decimal(printed).as_tuple().exponent))
    if computed == round(computed) or 0 < abs(computed) < 10.0 ** (2 - decimals):
        return f"{computed:.3g}" if abs(computed) < 1 else f"{computed:.6g}"
    return f"{computed:.{decimals}f}"


def row(figure) -> str:
    what = f"{figure.quantity} ({figure.analysis})"
    cells = [figure.section, what, figure.printed, ours(figure.printed, figure.computed), figure.note]
    escaped = [re.sub(r"[|*_$<~\[\\`]", r"\\\g<0>", cell) for cell in cells]
    escaped[1] += f"<br>`{figure.id}`"
    return f"| {' | '.join(escaped)} |"


def page(table: pd.DataFrame) -> str:
    lines = [OPENING.format(all=len(table), **kb.book.printed()["verdict"].value_counts())]
    listed = table[table["verdict"].isin(["rounded", "differs"])]
    for chapter in CHAPTERS:
        if rows := [row(figure) for figure in listed[listed["chapter"] == chapter.key].itertuples()]:
            header = ["| section | figure | printed | recomputed | why |", "|---|---|--:|--:|---|"]
            lines += [f"## {chapter.name}: {chapter.title}\n", *header, *rows, ""]
        if remarks := REMARKS.get(chapter.key):
            lines += [*(f"- {remark}" for remark in remarks), ""]
    return "\n".join(lines)


if __name__ == "__main__":
    verified = kb.book.verify()
    if verified["verdict"].isin(["skipped", "failed"]).any():
        sys.exit("Some figures could not be computed: see `kleinbaum verify`.")
    PAGE.write_text(page(verified), encoding="utf-8", newline="\n")
