"""Where a spec's questions come from: our exercises, the instructor's own, and her data and pictures.

Only `assign` and `export` come here. Marking reads the key, and never runs her code.
"""

import hashlib
import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from kleinbaum._errors import DataError
from kleinbaum.display import Block
from kleinbaum.exercises import own_data
from kleinbaum.exercises.markdown import markdown_blocks
from kleinbaum.exercises.own_types import find_in_bank, load_bank
from kleinbaum.exercises.registry import ExerciseType, find_type
from kleinbaum.grading.spec import Question, Spec


@dataclass(frozen=True)
class Sources:
    """The spec's folder, and the name of its file of exercises if it has one."""

    folder: Path
    bank: str = ""

    @classmethod
    def of(cls, spec: Spec) -> "Sources":
        return cls(spec.folder, spec.bank)

    def kind_of(self, question: Question) -> ExerciseType | None:
        """What draws the question; None if it is only her words."""
        if question.ask:
            path = self.folder / question.data
            content = hashlib.sha256(path.read_bytes()).digest() if path.is_file() else b""
            opening = tuple(markdown_blocks(question.prompt, self.folder))
            return _asking(json.dumps(question.ask), path, content, opening)
        if not question.exercise:
            return None
        try:
            if self.bank:
                return find_in_bank(question.exercise, self.folder / self.bank)
            return find_type(question.exercise)
        except DataError as error:
            raise DataError(str(error).replace("kb.exercises.catalog()", "`kleinbaum exercises`")) from None

    def is_own(self, question: Question) -> bool:
        return not question.exercise or (
            bool(self.bank) and question.exercise in load_bank(self.folder / self.bank)
        )

    def digest(self, question: Question) -> str:
        """What stands in the key for the rows that an ``ask`` takes its samples from."""
        if not question.ask:
            return ""
        return own_data.digest(question.ask, self.folder / question.data)


@contextmanager
def naming(spec: Path, name: str) -> Iterator[None]:
    """An error within the block says which question it is about."""
    try:
        yield
    except DataError as error:
        raise DataError(f"{spec.name}, question {name[1:]}: {error}") from None


@lru_cache(maxsize=32)
def _asking(settings: str, path: Path, content: bytes, opening: tuple[Block, ...]) -> ExerciseType:
    """``content`` is only there so that an edited file is read again."""
    return own_data.type_for(json.loads(settings), path, opening)
