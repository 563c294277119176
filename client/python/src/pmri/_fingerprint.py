"""A hash of what a method computes: its code, and the user's own code and values that this refers to."""

import contextlib
import dataclasses
import enum
import functools
import hashlib
import inspect
import os
import sys
import sysconfig
import types
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

DEEPEST = 60
LIBRARY_FOLDERS = ("site-packages", "dist-packages")
UNTELLING = {"__module__", "__doc__", "__dict__", "__weakref__", "__file__", "__firstlineno__", "_abc_impl"}


def fingerprint(function: Any) -> str:
    """It is the same in every process and on every machine that has the same source and values."""
    digest = _Digest(getattr(function, "__module__", None) or "")
    digest.add(function)
    return digest.hash.hexdigest()


def is_library(module: str) -> bool:
    """Whether it is installed or Python's own, as opposed to a file or a notebook of the user's."""
    if module == "__main__" or module not in sys.modules:
        return False
    path = getattr(sys.modules[module], "__file__", None)
    if path is None or module.partition(".")[0] == __package__:
        return True
    return path.startswith(sysconfig.get_path("stdlib") + os.sep) or any(name in path for name in LIBRARY_FOLDERS)


class _Digest:
    def __init__(self, module: str) -> None:
        self.hash = hashlib.sha256()
        self._package = module.partition(".")[0]
        self._folder = os.path.dirname(getattr(sys.modules.get(module), "__file__", None) or "")
        self._seen: dict[int, tuple[int, Any]] = {}

    def add(self, value: Any, depth: int = 0) -> None:
        if value is None or isinstance(value, (bool, int, float, complex, bytes, range, slice, np.generic, np.dtype)):
            self._write(str(value))
        elif isinstance(value, str):
            self._write(ascii(value.replace(self._folder, "") if len(self._folder) > 1 else value))
        elif id(value) in self._seen:
            self._write(f"the same as {self._seen[id(value)][0]}")
        elif depth < DEEPEST:
            # Kept, so that no later value takes its id.
            self._seen[id(value)] = len(self._seen), value
            self._write(type(value).__qualname__.removeprefix("Posix").removeprefix("Windows"))
            for part in self._parts(value):
                self.add(part, depth + 1)
            self._write("end")

    def _write(self, text: str) -> None:
        self.hash.update(text.encode() + b"\0")

    def _is_users(self, module: Any) -> bool:
        name = str(module)
        return not is_library(name) or name.partition(".")[0] == self._package not in ("builtins", "functools", "torch")

    def _parts(self, value: Any) -> Iterator[Any]:
        if isinstance(value, np.ndarray):
            yield from (value.dtype, str(value.shape))
            yield value.tolist() if value.dtype.hasobject else hashlib.sha256(value.tobytes()).hexdigest()
        elif isinstance(value, Mapping):
            yield from (part for item in list(value.items()) for part in item)
        elif isinstance(value, (list, tuple)):
            yield from value
        elif isinstance(value, (set, frozenset)):
            yield from sorted(value, key=repr)
        elif isinstance(value, os.PathLike):
            yield _content(value)
        elif isinstance(value, enum.Enum):
            yield from (value.name, value.value)
        elif isinstance(value, types.ModuleType):
            yield value.__name__
        elif isinstance(value, type):
            yield value.__qualname__
            if self._is_users(value.__module__):
                yield from (_telling(vars(value)), value.__bases__)
        elif isinstance(value, types.FunctionType):
            yield from self._of_function(value)
        else:
            yield from self._of_object(value)

    def _of_function(self, function: types.FunctionType) -> Iterator[Any]:
        # A decorator's wrapper claims the module of the function inside it.
        if not self._is_users(function.__globals__.get("__name__")):
            yield from (function.__qualname__, getattr(function, "__wrapped__", None))
            return

        yield from (_source(function.__code__), function.__defaults__, function.__kwdefaults__)
        for cell in function.__closure__ or ():
            with contextlib.suppress(ValueError):
                yield cell.cell_contents
        names = sorted({name for code in _nested(function.__code__) for name in code.co_names} - UNTELLING)
        yield from self._named(function.__globals__, names, set())

    def _named(self, scope: Mapping[str, Any], names: list[str], entered: set[str]) -> Iterator[Any]:
        for value in [scope[name] for name in names if name in scope]:
            yield value
            is_own_module = isinstance(value, types.ModuleType) and self._is_users(value.__name__)
            if is_own_module and value.__name__ not in entered:
                entered.add(value.__name__)
                yield from self._named(vars(value), names, entered)

    def _of_object(self, value: Any) -> Iterator[Any]:
        yield type(value)
        if hasattr(type(value), "detach") and hasattr(type(value), "cpu"):
            tensor = value.detach().cpu()
            yield (tensor.cfloat().resolve_conj() if tensor.is_complex() else tensor.double()).to_dense().numpy()
        elif isinstance(value, functools.partial):
            yield from (value.func, value.args, value.keywords)
        elif isinstance(value, types.MethodType):
            yield from (value.__func__, value.__self__)
        elif isinstance(value, (staticmethod, classmethod, property)):
            yield value.fget if isinstance(value, property) else value.__func__
        elif isinstance(value, (np.ufunc, types.BuiltinFunctionType)):
            yield value.__name__
        elif self._has_telling_state(value):
            yield _telling(getattr(value, "__dict__", {}))
            yield [
                getattr(value, name, None) for name in getattr(type(value), "__slots__", ()) if name not in UNTELLING
            ]

    def _has_telling_state(self, value: Any) -> bool:
        """A library's other objects, such as loggers and locks, differ from one process to the next."""
        is_record = dataclasses.is_dataclass(value) or type(value).__name__.endswith("Namespace")
        return is_record or callable(value) or self._is_users(type(value).__module__)


def _telling(attributes: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in attributes.items() if name not in UNTELLING}


def _content(path: "os.PathLike[Any]") -> str:
    """A file counts by what it holds, as with a network's weights, and anything else by its name."""
    digest = hashlib.sha256()
    if not os.path.isfile(path):
        return os.fsdecode(path)
    with contextlib.suppress(OSError), open(path, "rb") as file:
        while block := file.read(1 << 20):
            digest.update(block)
    return digest.hexdigest()


def _nested(code: types.CodeType) -> Iterator[types.CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _nested(constant)


@functools.lru_cache(maxsize=1024)
def _source(code: types.CodeType) -> Any:
    """Its text, which is the same under every Python, unless the file no longer holds what is running."""
    with contextlib.suppress(OSError, SyntaxError, ValueError), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        whole = compile("".join(inspect.findsource(code)[0]), code.co_filename, "exec", dont_inherit=True)
        if code.co_name != "<lambda>" and code in _nested(whole):
            return inspect.getsource(code)
    return [
        (own.co_code, own.co_names, own.co_varnames, [value for value in own.co_consts if not inspect.iscode(value)])
        for own in _nested(code)
    ]
