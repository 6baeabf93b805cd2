"""What a result reads from its record is there, and has the type that the result declares."""

import inspect
import typing
from functools import cached_property

import pytest

import kleinbaum as kb
from kleinbaum.display import FromRecord

CLASSES = [value for name in kb.__all__ if inspect.isclass(value := getattr(kb, name))]
FORWARDED = {
    f"{base.__name__}.{name}": (base, value)
    for kind in CLASSES
    for base in kind.__mro__
    for name, value in vars(base).items()
    if isinstance(value, FromRecord)
}


def type_of(owner, name):
    if kinds := typing.get_args(owner):  # a union, such as the two kinds of data
        (only,) = {type_of(kind, name) for kind in kinds}
        return only
    if name in (fields := typing.get_type_hints(owner)):
        return fields[name]
    member = getattr(owner, name)
    getter = member.func if isinstance(member, cached_property) else member.fget
    return typing.get_type_hints(getter)["return"]


@pytest.mark.parametrize("name", sorted(FORWARDED))
def test_the_path_leads_to_the_declared_type(name):
    found, attribute = FORWARDED[name]
    for part in ["_record", *attribute.path.split(".")]:
        found = type_of(found, part)
    assert (found,) == typing.get_args(attribute.__orig_class__)


def test_such_an_attribute_is_read_only_and_keeps_its_description():
    curve = kb.kaplan_meier(kb.from_notation("1 2+ 3"))
    assert (curve.n, inspect.getdoc(kb.KaplanMeier.n)) == (3, "The number of rows used.")
    with pytest.raises(AttributeError):
        object.__setattr__(curve, "n", 4)
