"""`collections`, whose deque must be given its greatest length."""

import collections
from collections.abc import Iterable, Iterator
from types import SimpleNamespace
from typing import Any

from lineside_host.mocks.common import board_module
from lineside_host.mocks.hardware import Hardware


class deque:
    def __init__(self, items: Iterable[Any], length: int, flags: int = 0, /) -> None:
        """With a flag of 1, a full deque refuses an item rather than drop one."""
        self._items: collections.deque[Any] = collections.deque(maxlen=length)
        self._refuses = flags & 1
        self.extend(items)

    def append(self, item: Any, /) -> None:
        self._with_room().append(item)

    def appendleft(self, item: Any, /) -> None:
        self._with_room().appendleft(item)

    def extend(self, items: Iterable[Any], /) -> None:
        for item in items:
            self._with_room().append(item)

    def pop(self) -> Any:
        return self._items.pop()

    def popleft(self) -> Any:
        return self._items.popleft()

    def __len__(self) -> int:
        return len(self._items)

    def __iter__(self) -> Iterator[Any]:
        return iter(list(self._items))

    def __getitem__(self, index: int) -> Any:
        return self._items[index]

    def __setitem__(self, index: int, item: Any) -> None:
        self._items[index] = item

    def _with_room(self) -> collections.deque[Any]:
        if self._refuses and len(self._items) == self._items.maxlen:
            raise IndexError("full")
        return self._items


def module(_hardware: Hardware) -> SimpleNamespace:
    return board_module(
        "collections",
        deque=deque,
        namedtuple=collections.namedtuple,
        OrderedDict=collections.OrderedDict,
    )
