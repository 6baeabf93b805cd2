"""What the menus are called, and the library's messages in those words."""

import re

MENUS = {
    "time": "Time or end date", "event": "Outcome", "failure": "The event is", "entry": "Entry or start",
    "id": "Subject", "unit": "Unit of time", "by": "Compare groups", "strata": "Within strata",
    "origin": "Count time from", "dayfirst": "03/04 means",
}  # fmt: skip
QUESTIONS = {
    "sheet": "Sheet", "header": "Row of names", "sep": "Separator", "decimal": "Decimal mark",
    "encoding": "Encoding", "missing": "Mark for missing",
}  # fmt: skip
_NAMES = MENUS | QUESTIONS | {"formula": "Covariates"}
_VALUE = r"""'[^']*'|"[^"]*"|\d+|True|False"""
# A user's own text is in quotes, and is matched first so that it stays as it is.
_ARGUMENT = re.compile(
    rf"""(?<!\w)(?:'[^']*'|"[^"]*")|\b(?P<verb>[Pp]ass |as |with |in )?(?P<name>{"|".join(_NAMES)})="""
    rf"(?P<value>{_VALUE})?"
)
_PHRASES = {
    r"Pass dayfirst=True if .*?dayfirst=False\.": "Say which comes first under dayfirst=.",
    r"Name them with header=\[.*?\], or give the names' row, such as header=1\.": (
        "Under header=, type the names with commas between them, or the number of their row."
    ),
    r"such as (?=(?:sheet|unit)=)": "for example pass ",
    r"Give by= or formula= as well": "Choose a column under by=, or tick a covariate",
    r"pass origin=(\S+) and no entry": r"pass origin=\1 and leave entry= empty",
    r"leave out entry=": "leave entry= empty",
    r"list them in missing=": "type their text under missing=",
    r"pass encoding= \(such as": "type another under encoding= (such as",
    r" or, if they do differ, make the column a categorical": " in the file",
    r", or read it with pandas and give the DataFrame to kb\.SurvivalData": "",
}


def menu(role: str) -> str:
    return f"“{_NAMES[role]}”"


def roles_in(message: str) -> list[str]:
    """The menus and boxes that a message of the library asks for."""
    return [found["name"] for found in _ARGUMENT.finditer(message) if found["name"]]


def in_menu_words(message: str) -> str:
    """
    >>> in_menu_words("Pass decimal=',' for the second, or check dayfirst=.")
    "Set “Decimal mark” to ',' for the second, or check “03/04 means”."
    """

    def reworded(found: re.Match[str]) -> str:
        name, verb, value = found.group("name", "verb", "value")
        if name is None:
            return found[0]
        if verb in ("Pass ", "pass "):
            verb = "Set " if verb == "Pass " else "set "
            return f"{verb}{menu(name)}" + (f" to {value}" if value else "")
        return ("under " if verb else "") + menu(name) + (f" set to {value}" if value else "")

    for phrase, replacement in _PHRASES.items():
        message = re.sub(phrase, replacement, message)
    return _ARGUMENT.sub(reworded, message)
