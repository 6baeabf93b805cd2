"""Refusing, before any work is done, a table that cannot fit in memory."""

from collections.abc import Iterator
from contextlib import contextmanager

from kleinbaum._errors import DataError

MOST_BYTES = 16e9


@contextmanager
def within_memory(size: float, what: str, remedy: str) -> Iterator[None]:
    """Refuse a table of ``size`` bytes that is past the limit, or for which the machine has no room."""
    needs = f"{what} would need about {size / 1e9:,.1f} GB of memory"
    if size > MOST_BYTES:
        raise DataError(f"{needs}, and the limit is {MOST_BYTES / 1e9:.0f} GB. {remedy}")
    try:
        yield
    except MemoryError:
        raise DataError(f"{needs} or more, which this computer cannot spare. {remedy}") from None
