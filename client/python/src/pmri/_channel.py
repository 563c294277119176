"""Calls of pmri's operators, with their arrays in shared memory. OperatorServer.cs is the other end."""

import contextlib
import itertools
import mmap
import os
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import numpy.typing as npt

from ._errors import InvalidInputError, PmriError, ProcessError
from ._host import Host, Message, host

Array = npt.NDArray[Any]
Shape = tuple[int, ...]

ALIGNMENT = 64
LEAST_BYTES = 1 << 20
MOST_VALUES = (1 << 31) - 1


class Channel:
    def __init__(self, exchange: Callable[[Message], Message]) -> None:
        self._exchange = exchange
        self._owner = os.getpid()
        self._turn = threading.Lock()
        self._memory: mmap.mmap | None = None
        self._released: list[int] = []

    def release(self, handle: int) -> None:
        """It goes with the next call, since the garbage collector may come in the middle of one."""
        self._released.append(handle)

    def ask(self, operation: str, *inputs: Array, **fields: Any) -> Message:
        return self._call(operation, inputs, np.empty(0), fields)

    def compute(self, operation: str, *inputs: Array, shape: Shape, dtype: Any = np.complex64, **fields: Any) -> Array:
        output = np.empty(shape, dtype)
        self._call(operation, inputs, output, fields)
        return output

    def _call(self, operation: str, inputs: Sequence[Array], output: Array, fields: Message) -> Message:
        if os.getpid() != self._owner:
            raise ProcessError("A problem serves only the process that made it. Make another in this one.")
        arrays = [*inputs, output]
        if max(array.size for array in arrays) > MOST_VALUES:
            raise InvalidInputError(f"An array has at most {MOST_VALUES:,} values.")
        *offsets, end = itertools.accumulate((-(-own.nbytes // ALIGNMENT) * ALIGNMENT for own in arrays), initial=0)
        extents = [[offset, array.nbytes] for offset, array in zip(offsets, arrays)]

        with self._turn, self._room(end) as (memory, news):
            shared: list[Array] = [
                np.ndarray(own.shape, own.dtype, memory, offset) for offset, own in zip(offsets, arrays)
            ]
            for place, array in zip(shared, inputs):
                place[...] = array
            released = [self._released.pop() for _ in range(len(self._released))]
            answer = self._exchange({"operate": operation, "arrays": extents, "released": released, **news, **fields})
            if "error" in answer:
                raise (InvalidInputError if answer["isInput"] else PmriError)(answer["error"])
            output[...] = shared[-1]
            return answer

    @contextlib.contextmanager
    def _room(self, size: int) -> Iterator[tuple[mmap.mmap, Message]]:
        """The shared memory, and what to say of it if it is new. Its file has a name only until both have it open."""
        if self._memory is not None and len(self._memory) >= size:
            yield self._memory, {}
            return

        # If this call is cut short, it is not known which of the two the other end has.
        self._memory = None
        size = max(LEAST_BYTES, size + size // 2)
        with tempfile.NamedTemporaryFile(prefix="pmri-arrays-") as file:
            # A page that the disk has no room for would otherwise kill the process that touches it.
            if sys.platform == "linux":
                os.posix_fallocate(file.fileno(), 0, size)
            file.truncate(size)
            memory = mmap.mmap(file.fileno(), size)
            yield memory, {"memory": file.name}
            self._memory = memory


_latest: tuple[Host, Channel] | None = None
_lent: Channel | None = None
_choosing = threading.Lock()


def of_host(process: Host) -> Channel:
    """Each warm process has one, since it maps one file."""

    def exchange(request: Message) -> Message:
        with process.ask(request) as replies:
            answer: Message = list(replies)[-1]["body"]
            return answer

    global _latest
    with _choosing:
        if _latest is None or _latest[0] is not process:
            _latest = process, Channel(exchange)
        return _latest[1]


def current() -> Channel:
    """A plug-in's task uses the command that gave it, and needs no process of its own."""
    return _lent if _lent is not None and _lent._owner == os.getpid() else of_host(host())


def lend(channel: Channel) -> None:
    global _lent
    _lent = channel
