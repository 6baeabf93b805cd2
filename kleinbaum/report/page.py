"""A report as HTML that needs no network, script or font, or as blocks for Word."""

import html
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from kleinbaum.display import Block, Document, Heading, Paragraph, as_html, label
from kleinbaum.display.blocks import Code

_STYLE = (
    "<style>"
    ".kb-report{max-width:56em;line-height:1.5}"
    ".kb-report h2{font-size:1.3em;margin:1.6em 0 .4em;padding-bottom:.15em;border-bottom:1px solid #8886}"
    ".kb-report .kb.kb th,.kb-report .kb.kb td{overflow-wrap:normal}"
    ".kb-reading,.kb-caution{margin:.8em 0;padding:.3em 1em;border-left:4px solid "
    "#0072b2;background:#0072b212}.kb-caution{border-color:#d55e00;background:#d55e0018}"
    ".kb-report details{margin:.4em 0;padding:.35em .8em;border:1px solid #8885;border-radius:4px}"
    ".kb-report summary{cursor:pointer;display:list-item}"
    ".kb-report pre{padding:.8em 1em;background:#8881;white-space:pre-wrap;line-height:1.45}"
    "</style>"
)
_CODE_TITLE = "The Python that reproduces this"
_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<title>{title}</title>
<style>body{{font-family:system-ui,sans-serif;max-width:56em;margin:2em auto;padding:0 1em}}</style>
</head>
<body>
<h1>{title}</h1>
{body}
</body>
</html>
"""


@dataclass
class Section:
    """Results, their ``reading`` in words, any warnings, the workings, and the code that makes them."""

    title: str
    blocks: list[Block] = field(default_factory=list)
    reading: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)
    workings: dict[str, Document] = field(default_factory=dict)
    code: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Report:
    title: str
    sections: Sequence[Section]

    @property
    def code(self) -> str:
        return "\n\n".join("\n".join(section.code) for section in self.sections if section.code) + "\n"

    def fragment(self) -> str:
        code = f"<h2>{_CODE_TITLE}</h2><pre>{html.escape(self.code)}</pre>"
        body = "".join(map(_section, self.sections)) + code
        return styled(body)

    def blocks(self) -> Iterator[Block]:
        """The report for Word. The workings, which the page folds away, are left out."""
        yield Heading(label(self.title))
        for section in self.sections:
            yield Heading(section.title, 2)
            yield from (Paragraph(f"**Warning.** {label(text)}") for text in section.cautions)
            yield from (replace(one, level=3) if isinstance(one, Heading) else one for one in section.blocks)
            yield from map(Paragraph, section.reading)
        yield Heading(_CODE_TITLE, 2)
        yield Code(self.code)

    def page(self) -> str:
        return whole_page(self.title, self.fragment())


def styled(body: str) -> str:
    """HTML made of rendered blocks, with the styles that it needs given once."""
    return f'<div class="kb-report">{as_html.STYLE}{_STYLE}{body.replace(as_html.STYLE, "")}</div>'


def whole_page(title: str, fragment: str) -> str:
    return _PAGE.format(title=html.escape(title), body=fragment)


def _section(section: Section) -> str:
    parts = [f"<h2>{html.escape(section.title)}</h2>"]
    parts += [
        f'<div class="kb-caution" role="note"><p>{html.escape(text)}</p></div>' for text in section.cautions
    ]
    parts.append(as_html.render(section.blocks))
    if section.reading:
        parts.append(f'<div class="kb-reading">{as_html.render(map(Paragraph, section.reading))}</div>')
    for title, working in section.workings.items():
        parts.append(
            f"<details><summary>Show the working: {html.escape(title)}</summary>{working.to_html()}</details>"
        )
    return f"<section>{''.join(parts)}</section>"
