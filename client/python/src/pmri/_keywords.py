"""A function's keywords as a method's parameters."""

import dataclasses
import enum
import inspect
import math
import numbers
import re
import types
import typing
from collections.abc import Callable
from typing import Any

from ._errors import InvalidInputError
from ._host import Message

WORD = re.compile(r"[a-z][a-z0-9-]{0,39}")
PARSERS: dict[str, Callable[[str], Any]] = {"int": lambda text: int(float(text)), "float": float, "str": str}


@dataclasses.dataclass(frozen=True)
class Keyword:
    """It takes values of one kind, which may be none, and some words that each stand for a value."""

    kind: str
    words: dict[str, Any]
    default: str

    def parse(self, text: str) -> Any:
        return self.words[text] if text in self.words else PARSERS[self.kind](text)

    def declaration(self) -> Message:
        return {"kind": self.kind, "words": list(self.words), "default": self.default}


def keywords_of(function: Callable[..., Any], name: str) -> dict[str, Keyword]:
    """Those whose values a table can hold. Any other keeps its default."""
    # A PyTorch module's own signature says only *args and **kwargs.
    described = function.forward if hasattr(function, "state_dict") and hasattr(function, "forward") else function
    try:
        parameters = list(inspect.signature(described).parameters.values())
    except ValueError as error:
        raise InvalidInputError(f"{name} has no signature to take parameters from. Call it from a function.") from error
    if not parameters or parameters[0].kind in (inspect.Parameter.KEYWORD_ONLY, inspect.Parameter.VAR_KEYWORD):
        raise InvalidInputError(f"{name} must take the problem as its first argument.")

    found = {}
    for own in parameters[1:]:
        if own.kind in (own.VAR_POSITIONAL, own.VAR_KEYWORD, own.POSITIONAL_ONLY):
            continue
        if own.default is own.empty:
            raise InvalidInputError(f"{name} needs a default for {own.name}, as in {own.name}: float = 0.1.")
        if keyword := _keyword(_type_of(own, described), own.default):
            found[own.name] = keyword
    return found


def _type_of(parameter: inspect.Parameter, function: Any) -> Any:
    annotation = parameter.annotation
    if isinstance(annotation, str):
        # One at a time, since others may name types that are imported only for a type checker.
        owner = inspect.unwrap(getattr(function, "func", function))
        scope = getattr(owner, "__globals__", None) or getattr(type(owner).__call__, "__globals__", {})
        try:
            return typing.get_type_hints(types.SimpleNamespace(__annotations__={"own": annotation}), scope)["own"]
        except (NameError, AttributeError):
            return type(parameter.default)
    return type(parameter.default) if annotation is parameter.empty else annotation


def _keyword(annotation: Any, default: Any) -> Keyword | None:
    kinds: set[str] = set()
    words: dict[str, Any] = {} if default is not None else {"none": None}
    for own in _alternatives(annotation):
        if typing.get_origin(own) is typing.Literal:
            words.update({_word(value): value for value in typing.get_args(own) if not _is_number(value)})
            kinds.update(type(value).__name__ for value in typing.get_args(own) if _is_number(value))
        elif not isinstance(own, type) or typing.get_origin(own) is not None:
            return None
        elif issubclass(own, types.NoneType):
            words["none"] = None
        elif own is bool:
            words.update(true=True, false=False)
        elif issubclass(own, enum.Enum):
            words.update({_word(value): value for value in own})
        elif own is str or issubclass(own, numbers.Real):
            kinds.add("str" if own is str else "int" if issubclass(own, numbers.Integral) else "float")
        else:
            return None

    kind = next((own for own in ("float", "int", "str") if own in kinds), "none")
    if not all(map(WORD.fullmatch, words)) or kind == "none" and len(words) < 2:
        return None
    if _is_number(default):
        return (
            Keyword(kind, words, repr(float(default))) if kind in ("int", "float") and math.isfinite(default) else None
        )
    is_plain = kind == "str" and isinstance(default, str) and WORD.fullmatch(default)
    return Keyword(kind, words, _word(default)) if is_plain or _word(default) in words else None


def _alternatives(annotation: Any) -> list[Any]:
    origin, parts = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is typing.Annotated:
        return _alternatives(parts[0])
    if origin in (typing.Union, types.UnionType):
        return [own for part in parts for own in _alternatives(part)]
    return [annotation]


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, (bool, enum.Enum))


def _word(value: Any) -> str:
    return re.sub("[_ ]", "-", (value.name if isinstance(value, enum.Enum) else str(value)).lower())
