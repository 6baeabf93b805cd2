"""Workings, printouts and their renderers. No statistics.

Plotting (``display.plots``) and live output (``display.live``) are imported where they are needed,
so that importing this package loads neither matplotlib nor ipywidgets.
"""

from kleinbaum.display.blocks import Block, Formula, Heading, Paragraph, Picture, Table
from kleinbaum.display.document import Document, Page, blocks_of
from kleinbaum.display.markup import Markup, label, maths
from kleinbaum.display.numbers import (
    bracketed,
    fixed,
    limit_headers,
    matrix,
    number,
    p_equals,
    p_text,
    percent,
    plural,
    shown_digits,
    signed_sum,
    significant,
    three_decimals,
)
from kleinbaum.display.result import FromRecord, Result, Tabulated, record_of
from kleinbaum.display.step import Step
from kleinbaum.display.working import Working

__all__ = [
    "Block",
    "Document",
    "Formula",
    "FromRecord",
    "Heading",
    "Markup",
    "Page",
    "Paragraph",
    "Picture",
    "Result",
    "Step",
    "Table",
    "Tabulated",
    "Working",
    "blocks_of",
    "bracketed",
    "fixed",
    "label",
    "limit_headers",
    "maths",
    "matrix",
    "number",
    "p_equals",
    "p_text",
    "percent",
    "plural",
    "record_of",
    "shown_digits",
    "signed_sum",
    "significant",
    "three_decimals",
]
