"""What the commands that read a user's table share."""

import re
from typing import Any

import typer

_ARGUMENT = re.compile(
    r"\b(time|event|entry|origin|id|failure|censored|unit|by|formula|strata|sheet|header|sep|decimal|encoding|missing)"
    r"=(?=(\S?))"
)
READING = "Only if the file is ambiguous"


def option(text: str, panel: str | None = None, *names: str) -> Any:
    return typer.Option(*names, help=text, rich_help_panel=panel, show_default=False)


def with_options(message: str) -> str:
    """The library's advice, with its arguments spelt as this command's options."""
    message = message.replace("dayfirst=False", "--monthfirst")
    message = re.sub(r"dayfirst=(True)?", "--dayfirst", message)
    message = re.sub(r"header=\[.*?\]", "--header time,status,...", message)
    spelt = _ARGUMENT.sub(
        lambda found: f"--{found[1]}{(' ' if found[2] not in ('', '.', ',', ')') else '')}", message
    )
    # Windows' command prompt knows only double quotes.
    return re.sub(r"(--\w+) '([^']*)'", r'\1 "\2"', spelt)
