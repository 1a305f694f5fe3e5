from dataclasses import FrozenInstanceError, dataclass, replace
from functools import cached_property

import pytest

from histbayes.core.frozen import with_fields


@dataclass(frozen=True)
class Box:
    width: int
    height: int = 2

    @cached_property
    def area(self):
        return self.width * self.height


def test_it_gives_what_replace_gives():
    box = Box(3)
    assert box.area == 6
    wider = with_fields(box, width=5)
    assert wider == replace(box, width=5)
    assert (wider.area, box.width) == (10, 3)
    with pytest.raises(FrozenInstanceError):
        wider.width = 1


def test_an_unknown_field_is_refused():
    with pytest.raises(TypeError, match="depth"):
        with_fields(Box(3), depth=1)
