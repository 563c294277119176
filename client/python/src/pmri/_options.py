"""Python's values as the command's options. What they mean, and whether they are valid, is the command's to say."""

import itertools
import numbers
import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import numpy.typing as npt

from ._errors import InvalidInputError

FilePath = str | os.PathLike[str]
Scan = FilePath | npt.ArrayLike

ARRAY_OPTIONS = {"mask", "reference", "calibration", "noise", "maps", "basis", "trajectory", "weights", "line_order"}


def is_path(value: object) -> bool:
    return isinstance(value, (str, bytes, os.PathLike))


def absolute(path: FilePath) -> str:
    """Not normalised, since .. after a link is not the link's own folder."""
    return str(Path(os.fsdecode(path)).expanduser().absolute())


class Speller:
    """Spells one call's values, and puts its arrays into files in a folder."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._numbers = itertools.count()

    def file(self, value: Any, name: str) -> str:
        if is_path(value):
            return absolute(value)

        path = self._folder / str(next(self._numbers)) / f"{name}.npy"
        path.parent.mkdir()
        np.save(path, as_array(value, name, takes_path=True), allow_pickle=False)
        return str(path)

    def options(self, given: Mapping[str, Any]) -> list[tuple[str, str]]:
        return [(name, text) for name, value in given.items() if value is not None for text in self._texts(name, value)]

    def _texts(self, name: str, value: Any) -> Iterator[str]:
        """More than one where the command repeats the option."""
        if name in ("undersample", "plugin") and isinstance(value, (list, tuple)):
            for own in value:
                yield from self._texts(name, own)
        elif name == "undersample":
            yield self._sampling(value)
        elif name == "acquisition" and isinstance(value, Mapping):
            yield ",".join(f"{key}={_text(key, own)}" for key, own in value.items())
        elif isinstance(value, Mapping):
            yield from (f"{key}={self._assigned(name, key, own)}" for key, own in value.items())
        elif name in ARRAY_OPTIONS and not _is_single(value):
            yield self.file(value, name)
        else:
            yield _text(name, value, separator="x" if name == "size" else ",")

    def _assigned(self, name: str, key: str, value: Any) -> str:
        if name == "compare":
            return self.file(value, name)
        if name == "search" and isinstance(value, tuple):
            return _text(key, value, separator="..")
        return _text(key, value)

    def _sampling(self, value: Any) -> str:
        if isinstance(value, str):
            return value
        if isinstance(value, numbers.Real):
            return f"R={_text('undersample', value)}"
        if isinstance(value, Mapping):
            return ",".join(
                f"{key}={self.file(own, key) if key == 'mask' else _text(key, own)}" for key, own in value.items()
            )
        return f"mask={self.file(value, 'mask')}"


def as_array(value: Any, name: str, takes_path: bool = False) -> npt.NDArray[Any]:
    try:
        if hasattr(value, "detach"):
            # A PyTorch tensor, which may be on a GPU or part of a graph.
            value = value.detach().cpu().resolve_conj().resolve_neg()

        # What a masked array hides was not acquired.
        array: npt.NDArray[Any] = np.asarray(value.filled(0) if hasattr(value, "filled") else value)
    except (TypeError, ValueError) as error:
        raise InvalidInputError(f"{name} is no array: {error}") from error
    if array.dtype.kind not in "biufc":
        raise InvalidInputError(
            f"{name} takes {'a path or ' * takes_path}an array of numbers, not this {type(value).__name__}."
        )
    return array


def _is_single(value: object) -> bool:
    return is_path(value) or isinstance(value, (numbers.Number, np.generic))


def _text(name: str, value: Any, separator: str = ",") -> str:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, (bool, np.bool_)):
        return str(value).lower()
    if isinstance(value, os.PathLike):
        return absolute(value)
    if isinstance(value, (float, np.floating)):
        return str(value).removesuffix(".0")
    if isinstance(value, (str, numbers.Integral)):
        return str(value)
    if isinstance(value, Iterable) and not isinstance(value, (bytes, Mapping)):
        return separator.join(_text(name, own) for own in value)
    if value is None:
        return "none"
    raise InvalidInputError(f"{name} takes numbers, words or paths, not this {type(value).__name__}.")
