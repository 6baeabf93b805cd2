"""``kleinbaum export``"""

import secrets
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from kleinbaum._errors import DataError
from kleinbaum.cli._progress import ProgressLine
from kleinbaum.cli._reading import option


class Format(StrEnum):
    MOODLE = "moodle"
    QTI = "qti"
    PRINT = "print"


def command(
    spec: Annotated[Path, typer.Argument(help="The homework's TOML file.")],
    format: Annotated[
        Format,
        typer.Option(help="Moodle XML, a QTI zip for Canvas, or papers to print.", case_sensitive=False),
    ],
    out: Annotated[
        Path, option("The file to write. For print: a folder, or an .html file with the key beside it.")
    ],
    variants: Annotated[
        int, typer.Option(help="How many of each question, or how many papers.", min=1, max=1000)
    ] = 10,
    seed: Annotated[
        int | None, typer.Option(help="Makes the same variants again. Keep it secret.", min=0)
    ] = None,
) -> None:
    """Write variants of a spec's questions for Moodle, for Canvas or for paper."""
    from kleinbaum.grading.export import moodle, paper, pools, qti
    from kleinbaum.grading.key import key_path
    from kleinbaum.grading.spec import read_spec

    homework, seed = read_spec(spec), secrets.randbelow(10**12) if seed is None else seed
    named = filter(None, (homework.bank, *(question.data for question in homework.questions.values())))
    if out.resolve() in map(Path.resolve, (spec, key_path(spec), *(spec.parent / name for name in named))):
        raise DataError(f"--out {out} would replace the spec or its key, or a file it uses. Name another.")
    drawn = pools.pools_of(homework, spec, variants, seed, ProgressLine(), on_paper=format is Format.PRINT)
    if format is Format.PRINT:
        _write_papers(out, *paper.papers_and_key(homework, drawn, variants, seed))
    elif format is Format.MOODLE:
        out = out / f"{spec.stem}.xml" if out.is_dir() else out
        _write(out, moodle.moodle_xml(homework.title, drawn), private=True)
        typer.echo(
            f"Wrote {out}. Import it into the question bank, and add a random question from each category "
            "to a quiz."
        )
    else:
        out = out / f"{spec.stem}.zip" if out.is_dir() else out
        _write(out, qti.qti_package(homework.title, drawn, seed), private=True)
        typer.echo(f"Wrote {out}. In Canvas, choose Import Course Content, then QTI .zip file.")
    if any(question.data for question in homework.counted.values()):
        typer.echo("Students can see the rows of your data that are in their questions.")
    typer.echo(f"--seed {seed} makes the same variants again.")


def _write(path: Path, content: bytes, *, private: bool) -> None:
    from kleinbaum.grading.folders import replace_keeping

    for remark in replace_keeping(path, content, private=private):
        typer.echo(remark)


def _write_papers(out: Path, papers: str, key: str) -> None:
    if out.suffix.lower() in (".pdf", ".tex", ".docx") or (out.is_file() and out.suffix.lower() != ".html"):
        raise DataError(
            f"--out {out} must be a folder or an .html file. Print the page from a browser, to paper or PDF."
        )
    is_page = out.suffix.lower() == ".html"
    papers_path, key_path = (
        (out, out.with_suffix(".key.html")) if is_page else (out / "papers.html", out / "key.html")
    )
    _write(key_path, key.encode(), private=True)
    _write(papers_path, papers.encode(), private=False)
    typer.echo(f"Wrote {papers_path} and {key_path}. Print them from Chrome or Edge, which number the pages.")
