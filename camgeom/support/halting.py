"""Giving up slow work that nobody is waiting for any more."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_unwanted: ContextVar[Callable[[], bool] | None] = ContextVar("unwanted", default=None)


class Halted(Exception):
    """The work was given up part way."""


@contextmanager
def halting(unwanted: Callable[[], bool]) -> Iterator[None]:
    """In this thread, the next `checkpoint` raises `Halted` once `unwanted` says so."""
    token = _unwanted.set(unwanted)
    try:
        yield
    finally:
        _unwanted.reset(token)


def checkpoint() -> None:
    if (unwanted := _unwanted.get()) and unwanted():
        raise Halted
