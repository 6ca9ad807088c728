"""`cached_property` without Python 3.11's lock, with which slow work in the studio would hold up an edit."""

import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

__all__ = ["cached_property"]

if TYPE_CHECKING or sys.version_info >= (3, 12):
    from functools import cached_property
else:

    class cached_property:
        def __init__(self, work: Callable[[Any], Any]) -> None:
            self._work, self.__doc__ = work, work.__doc__

        def __set_name__(self, _: type, name: str) -> None:
            self._name = name

        def __get__(self, thing: Any, _: type | None = None) -> Any:
            if thing is None:
                return self
            value = thing.__dict__[self._name] = self._work(thing)
            return value
