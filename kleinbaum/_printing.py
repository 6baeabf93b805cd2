"""Text for an output that cannot encode all of Unicode, such as a pipe or a file on Windows."""

import codecs
import locale
import re
import sys
import unicodedata

_SIGNS = {
    "−": "-", "–": "-", "—": "--", "‐": "-", "×": "x", "·": "*", "∗": "*", "÷": "/", "⁄": "/", "±": "+/-",
    "≤": "<=", "≥": ">=", "≠": "!=", "≈": "~=", "∼": "~", "∞": "inf", "√": "sqrt", "∑": "sum", "∏": "prod",
    "∫": "integral", "∂": "d", "∈": "in", "∣": "|", "→": "->", "⇒": "=>", "↳": "->", "ℓ": "l", "′": "'",
    "…": "...", "⋯": "...", "⋮": ":", "‘": "'", "’": "'", "“": '"', "”": '"', "•": "*", "✓": "[ok]",
    "✗": "[x]", "●": "(*)", "◐": "(+)", "○": "( )", "◯": "( )", "☐": "[ ]", "◆": "*", "λ": "lambda",
    "Λ": "Lambda", "ϵ": "epsilon", "Ŝ": "Shat", "Ĥ": "Hhat", "ĥ": "hhat", "Ĝ": "Ghat", "ḡ": "gbar",
    "\u0302": "hat", "\u0304": "bar", "\u0303": "tilde",
    **{letter: unicodedata.name(letter).split()[-1].lower() for letter in "αβγδεηθκμνπρστφχψω"},
    **{letter: unicodedata.name(letter).split()[-1].title() for letter in "ΓΔΠΣΦ"},
}  # fmt: skip
# A word in Greek is somebody's text, where a Greek letter alone is one of our signs.
_PIECE = re.compile(r"(?P<raised>[⁰¹²³⁴-⁹⁺⁻ᵃᵏᵖᵗᵘˣ]+)|(?P<lowered>[₀-₋ₖ]+)|[\u0386-\u03ce]{4,}|[^\x00-\x7f]")
_HANDLER = "kleinbaum.spelt_out"


def _holds(encoding: str, text: str) -> bool:
    try:
        text.encode(encoding)
    except UnicodeEncodeError:
        return False
    except LookupError:  # a stream of some other program's, which names no real encoding
        return True
    return True


def _in_ascii(piece: re.Match[str]) -> str:
    text = piece[0]
    if text in _SIGNS:
        return _SIGNS[text]
    bare = "".join(one for one in unicodedata.normalize("NFKD", text) if not unicodedata.combining(one))
    if piece.lastgroup:
        return ("^" if piece["raised"] else "_") + bare.replace("−", "-")
    return bare if bare.isascii() else text.encode("ascii", "backslashreplace").decode()


def printable(text: str) -> str:
    """``text`` as ``print`` can write it, with ``Shat`` for ``Ŝ`` and ``chi`` for ``χ`` only if need be.

    Where ``print`` will write cannot be known. So our signs are also kept to what ``open`` writes by default,
    but a user's own letters are changed only if standard output cannot take them.
    """
    output = getattr(sys.stdout, "encoding", None)
    output = output if isinstance(output, str) else "utf-8"
    files = locale.getpreferredencoding(do_setlocale=False)
    if _holds(output, text) and _holds(files, text):
        return text

    def spelt(piece: re.Match[str]) -> str:
        is_ours = piece.lastgroup or piece[0] in _SIGNS
        fits = _holds(output, piece[0]) and (not is_ours or _holds(files, piece[0]))
        return piece[0] if fits else _in_ascii(piece)

    return _PIECE.sub(spelt, text)


class Printable(str):
    """Text that only ``print`` and ``str`` spell out. Written, formatted or compared, it is whole."""

    def __str__(self) -> str:
        return printable(self[:])

    def __format__(self, specification: str) -> str:
        return format(self[:], specification)


class PrintableHtml(Printable):
    """As `Printable`, but HTML can write any character in ASCII."""

    def __str__(self) -> str:
        text = self[:]
        return text if printable(text) == text else text.encode("ascii", "xmlcharrefreplace").decode()


def spell_out_on_standard_streams() -> None:
    """For a command, which owns its process: whatever it writes is spelt out if it cannot be encoded."""

    def spelt(error: UnicodeError) -> tuple[str, int]:
        if not isinstance(error, UnicodeEncodeError):
            raise error
        return _PIECE.sub(_in_ascii, error.object[error.start : error.end]), error.end

    codecs.register_error(_HANDLER, spelt)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors=_HANDLER)
