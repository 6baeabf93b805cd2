"""What a page is made from, and the rule by which a student's ID picks their variants.

Pages that have been handed out hold the same rule, in ``answers.js``, so it can never change.
"""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from kleinbaum.display import Block
from kleinbaum.grading.problems import Frozen
from kleinbaum.grading.spec import heading

_WORD = 0xFFFFFFFF


@dataclass(frozen=True)
class PageQuestion:
    pool_id: str
    title: str
    points: float
    variants: Sequence[Frozen]

    def heading(self, number: int) -> str:
        return heading(f"q{number}", self.title)


@dataclass(frozen=True)
class Sheet:
    homework_id: str
    title: str
    questions: Sequence[PageQuestion]
    due: str = ""
    instructions: Sequence[Block] = ()


def normal_id(student_id: str) -> str:
    """An ID without its case, its spaces and invisible marks, or its leading zeros.

    >>> normal_id(" 00 Ab7"), normal_id("000")
    ('ab7', '0')
    """
    letters = unicodedata.normalize("NFKC", student_id)
    unseen = ("Zs", "Zl", "Zp", "Cc", "Cf")
    text = "".join(each for each in letters if unicodedata.category(each) not in unseen).upper().lower()
    return text.lstrip("0") or text[:1]


def variant_of(pool_id: str, student_id: str, size: int) -> int:
    """A student's place in a pool: the 32-bit FNV-1a hash, mixed as at the end of MurmurHash3."""
    value = 0x811C9DC5
    for byte in f"{pool_id} {normal_id(student_id)}".encode(errors="replace"):
        value = (value ^ byte) * 0x01000193 & _WORD
    for shift, factor in ((16, 0x85EBCA6B), (13, 0xC2B2AE35), (16, 1)):
        value = (value ^ value >> shift) * factor & _WORD
    return value % size
