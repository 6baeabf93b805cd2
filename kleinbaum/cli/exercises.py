"""``kleinbaum exercises``"""

from pathlib import Path
from typing import Annotated

import typer


def command(
    which: Annotated[
        str | None,
        typer.Argument(
            metavar="[CHAPTER | ID]", help="A chapter, such as 2 or s1; or an id, to see a sample."
        ),
    ] = None,
    csv: Annotated[bool, typer.Option("--csv", help="Print the list as CSV.")] = False,
    check: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE.py", help="Try your own exercises on many seeds; with an id, show a sample."
        ),
    ] = None,
) -> None:
    """List the exercises that a homework can use, or show one with its solution."""
    from kleinbaum._course import find_chapter
    from kleinbaum.display import Heading, Page, Table
    from kleinbaum.exercises.attempt import fresh_seed
    from kleinbaum.exercises.own_types import find_in_bank
    from kleinbaum.exercises.registry import catalog, find_type
    from kleinbaum.exercises.solutions import worked_solution

    if check is not None and which is None:
        _check(check)
    elif which is not None and (check or "." in which.removesuffix(".ipynb")):
        kind = find_in_bank(which.lower(), check) if check else find_type(which)
        problem = kind.draw(fresh_seed())
        typer.echo(f"{Page(Heading(kind.title), *problem.blocks())}\n\n{worked_solution(problem)}")
    elif csv:
        typer.echo(catalog(which).to_csv(index=False, lineterminator="\n"), nl=False)
    else:
        for key, listed in catalog(which).groupby("chapter", sort=False):
            chapter = find_chapter(key)
            rows = [
                [row.id, row.kind, row.title + _remarks(fixed=row.fixed, software=row.software)]
                for row in listed.itertuples()
            ]
            table = Table.of(["id", "kind", "title"], rows, left=range(3), most=len(rows))
            typer.echo(f"{Page(Heading(f'{chapter.name}. {chapter.title}'), table)}\n")
        typer.echo(
            "A fixed exercise has the same numbers for everyone. One that needs software is left out of a "
            "paper.\nTo see one: kleinbaum exercises ID"
        )


def _check(path: Path) -> None:
    from kleinbaum.display import plural
    from kleinbaum.exercises.checking import trial_of
    from kleinbaum.exercises.own_types import load_bank

    kinds, faulty = load_bank(path).values(), 0
    for kind in kinds:
        trial = trial_of(kind)
        found = f"{plural(trial.answers, 'different answer')} in {plural(trial.draws, 'draw')}"
        for line in trial.faults or [f"ok, {found}, {trial.seconds * 1000:.0f} ms each."]:
            typer.echo(f"{kind.id}: {line}")
        faulty += bool(trial.faults)
    typer.echo(f"{len(kinds) - faulty} of {plural(len(kinds), 'exercise')} passed.")
    if faulty:
        raise typer.Exit(1)


def _remarks(**applies: bool) -> str:
    said = ", ".join(remark for remark in applies if applies[remark])
    return f" ({said})" if said else ""
