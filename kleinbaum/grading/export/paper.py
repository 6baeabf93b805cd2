"""Papers to print, and their key, as two HTML pages."""

import hashlib
import html
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from kleinbaum.display import Table, as_html, label, plural
from kleinbaum.exercises.blanks import Blank, Choice
from kleinbaum.exercises.markdown import markdown_blocks
from kleinbaum.exercises.problem import Problem
from kleinbaum.exercises.slots import with_slots
from kleinbaum.exercises.solutions import answer_text
from kleinbaum.grading.export.pools import Pool, decimal, tolerance
from kleinbaum.grading.export.tail_tables import chi_square_table, needs_tables, normal_table
from kleinbaum.grading.problems import solution_blocks
from kleinbaum.grading.spec import Spec
from kleinbaum.report.page import styled, whole_page

_LINE = '<span class="kb-line"></span>'


def papers_and_key(spec: Spec, pools: Sequence[Pool], count: int, seed: int) -> tuple[str, str]:
    """Both carry the set's code, so that papers are never marked with another export's key."""
    code, title = hashlib.sha256(str(seed).encode()).hexdigest()[:4].upper(), html.escape(spec.title)
    points = plural(sum(pool.points for pool in pools), "point")
    opening = f"<p>{plural(len(pools), 'question')}, {points}. Show your working.</p>"
    tables = ""
    # Her own question may need a table without saying so.
    if any(pool.is_own or needs_tables(pool.variants[0]) for pool in pools):
        opening += "<p>Normal and chi-square tables are at the end.</p>"
        tables = "".join(
            f'<div class="kb-tables">{as_html.render(table())}</div>'
            for table in (normal_table, chi_square_table)
        )
    opening += as_html.render(markdown_blocks(spec.instructions, spec.folder))
    papers, keys = [], [f"<p>Key to set {code}. <code>--seed {seed}</code> makes this set again.</p>"]
    for number in range(1, count + 1):
        problems = [(pool, pool.variants[(number - 1) % len(pool.variants)]) for pool in pools]
        asked = "".join(f"<section>{_heading(pool)}{_asked(problem)}</section>" for pool, problem in problems)
        solved = "".join(_heading(pool) + _solved(problem) for pool, problem in problems)
        who = f"Name {_LINE} Student ID {_LINE}"
        papers.append(_sheet(number, code, who, f"<h1>{title}</h1>{opening}{asked}{tables}"))
        keys.append(_sheet(number, code, "Key", f"<h1>{title}: key</h1>{solved}"))
    style = f"<style>{Path(__file__).with_suffix('.css').read_text(encoding='utf-8')}</style>"
    return (
        whole_page(spec.title, styled(style + "".join(papers))),
        whole_page(f"{spec.title}: key", styled(style + "".join(keys))),
    )


def _sheet(number: int, code: str, head: str, body: str) -> str:
    """One paper, whose every page carries ``head`` and the variant, and is numbered from 1."""
    name, variant = f"paper{number}", f"Paper {number}, set {code}"
    foot = f'@bottom-right{{content:"Paper {number}, page " counter({name});font:9pt system-ui,sans-serif}}'
    return (
        f'<article style="page:{name}"><style>@page {name}{{counter-increment:{name};{foot}}}</style>'
        f'<table class="kb-sheet" role="presentation"><thead><tr><td><p class="kb-who">{head}'
        f"<strong>{variant}</strong></p></td></tr></thead><tbody><tr><td>{body}</td></tr></tbody></table></article>"
    )


def _heading(pool: Pool) -> str:
    return f"<h2>{html.escape(pool.heading)} <small>{plural(pool.points, 'point')}</small></h2>"


def _asked(problem: Problem) -> str:
    def space(blank: Blank) -> str:
        if isinstance(blank, Choice) and blank.lettered:
            box = "☐" if blank.several else "◯"
            return "<br>".join(
                f"{box} <strong>{blank.name_of(place)}.</strong> {as_html.inline(option)}"
                for place, option in enumerate(blank.options)
            )
        return _LINE

    if isinstance(frame := problem.data, pd.DataFrame):
        rows = list(frame.itertuples(index=False))
        table = Table.of([label(name) for name in frame.columns], rows, most=len(rows))
        problem = replace(problem, prompt=(*problem.story, table))
    text = with_slots(problem, as_html.render, space)
    if not problem.parts:
        return text + '<div class="kb-long"></div>'
    is_all_choices = all(isinstance(blank, Choice) for blank in problem.blanks.values())
    return text if is_all_choices else text + '<div class="kb-room"></div>'


def _solved(problem: Problem) -> str:
    def accepted(blank: Blank) -> str:
        text = f"<strong>{as_html.inline(answer_text(blank))}</strong>"
        if isinstance(blank, Choice):
            return text
        if slack := tolerance(blank, blank.value):
            text += f" (± {decimal(slack)})"
        others = [
            f"{answer_text(replace(blank, value=value))} with {name}"
            for name, value in blank.also.items()
            if not blank.agrees(value, blank.value)
        ]
        return "; or ".join([text, *map(as_html.inline, others)])

    if not problem.parts or problem.is_single:
        answers = "".join(f"<p>{accepted(blank)}</p>" for blank in problem.blanks.values())
    else:
        answers = with_slots(replace(problem, prompt=()), as_html.render, accepted)
    return answers + as_html.render(solution_blocks(problem))
