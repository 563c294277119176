"""A Python function as a method. PythonMethod.cs is the other end."""

import functools
import hashlib
import inspect
import os
import sys
import traceback
from collections.abc import Callable, Iterable, Mapping
from typing import Any, overload

from ._channel import Channel
from ._errors import InvalidInputError, PmriError
from ._fingerprint import fingerprint
from ._host import Message
from ._keywords import keywords_of
from ._problem import Problem, deliver, fail

Function = Callable[..., Any]

SERIES_AXES = ("frame", "echo", "set", "repetition")
LONGEST_TIMEOUT = 30 * 24 * 3600
LARGEST_VERSION = (1 << 31) - 1
LONGEST_CAUSE = 400
SHOWN_FRAMES = 4

# What a method's own run made of its fingerprint, as by loading a network or counting its calls, is no edit.
_before_running: dict[str, str] = {}


class Method:
    """What `pmri.method` makes. Calling it calls the function."""

    def __init__(
        self,
        function: Function,
        *,
        name: str | None = None,
        version: Any = 1,
        series: bool | str | Iterable[str] = False,
        processes: int | None = None,
        timeout: float = 600,
    ) -> None:
        if isinstance(function, type) or not callable(function):
            raise InvalidInputError("pmri.method takes a function, or an object that can be called: not its class.")
        named = function.func if isinstance(function, functools.partial) else function
        own_name = getattr(named, "__name__", type(named).__name__)
        if name is None and own_name == "<lambda>":
            raise InvalidInputError("A lambda needs a name, as in pmri.method(lambda problem: ..., name='mine').")
        if not 0 < timeout <= LONGEST_TIMEOUT or processes is not None and processes < 1:
            raise InvalidInputError("timeout takes seconds, up to 30 days, and processes a number from 1.")

        functools.update_wrapper(self, function, updated=())
        self.function = function
        self.name = (name or own_name).strip("_").replace("_", "-").lower()
        self.version = str(version)
        self.series = SERIES_AXES if series is True else [series] if isinstance(series, str) else list(series or [])
        self.processes = processes
        self.timeout = timeout
        self._keywords = keywords_of(function, self.name)
        self._summary = (inspect.getdoc(named) or "A Python function.").partition("\n")[0]
        if odd := set(self.series) - set(SERIES_AXES):
            raise InvalidInputError(f"series takes True, or any of {', '.join(SERIES_AXES)}; not {odd.pop()!r}.")

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.function(*arguments, **keywords)

    def __repr__(self) -> str:
        return f"<pmri.Method {self.name}>"

    def __reduce_ex__(self, protocol: Any) -> Any:
        """A decorated function is found by its name, which is now this object's."""
        name = getattr(self, "__qualname__", "")
        return (
            name if getattr(sys.modules.get(self.__module__), name, None) is self else super().__reduce_ex__(protocol)
        )


@overload
def method(function: Function, **options: Any) -> Method:
    ...


@overload
def method(function: None = None, **options: Any) -> Callable[[Function], Method]:
    ...


def method(function: Function | None = None, **options: Any) -> Any:
    """Makes a function, or an object that can be called, a method like any other.

    It takes a `Problem`, and returns the image, or one for each coil, in the units of `problem.kspace`.
    Its keywords of the types int, float, bool, str, Literal and Enum are its parameters.

    Args:
        name: In the tables; by default the function's own, with hyphens for underscores.
        version: Change it when the results change for a reason that is not in your code, such as a new library.
        series: True, or axes such as "frame", to be given those images together.
        processes: The most that its file runs in at once, as a plug-in. By default there is one for each worker.
        timeout: The seconds after which a plug-in's task is taken to hang.
    """
    if function is None:
        return functools.partial(method, **options)
    return Method(function.function if isinstance(function, Method) else function, **options)


class Methods:
    """Those that one command can give tasks to."""

    def __init__(self, methods: Iterable[Method]) -> None:
        self.first_error: BaseException | None = None
        self._methods = {own: _fingerprint(own) for own in methods}
        self._ran: set[Method] = set()
        self._shown: set[str] = set()

    def declarations(self) -> list[Message]:
        return [
            {
                "name": own.name,
                "summary": own._summary,
                "version": int(hashlib.sha256(f"{code} {own.version}".encode()).hexdigest(), 16) % LARGEST_VERSION + 1,
                "keywords": {name: keyword.declaration() for name, keyword in own._keywords.items()},
                "series": own.series,
                "timeout": float(own.timeout),
            }
            for own, code in self._methods.items()
        ]

    def solve(self, order: Message, channel: Channel) -> None:
        """Runs one task. Whatever goes wrong in it, short of Ctrl+C, fails only that task."""
        own = next(own for own in self._methods if own.name == order["solve"])
        problem = Problem(channel, order["problem"])
        self._ran.add(own)
        try:
            values = {name: own._keywords[name].parse(text) for name, text in order["values"].items()}
            deliver(problem, own.function(problem, **values))
        except (Exception, SystemExit) as error:
            self.first_error = self.first_error or error
            fail(problem, explain(error, self._shown))

    def settle(self) -> None:
        """Call it when the command is over."""
        for own in self._ran:
            _before_running[fingerprint(own.function)] = self._methods[own]


def named(options: Mapping[str, Any]) -> tuple[dict[str, Any], list[Method]]:
    """The options with each function's name in its place, and those functions."""
    found: dict[int, Method] = {id(own): own for own in options.get("functions") or []}

    def name_of(value: Any) -> Any:
        if isinstance(value, (list, tuple)):
            return [name_of(own) for own in value]
        if callable(value):
            return found.setdefault(id(value), value if isinstance(value, Method) else Method(value)).name
        return value

    spelt = {name: name_of(value) if name == "method" else value for name, value in options.items()}
    spelt.pop("functions", None)
    for varied in ("grid", "search", "set"):
        if isinstance(spelt.get(varied), Mapping) and "method" in spelt[varied]:
            spelt[varied] = {**spelt[varied], "method": name_of(spelt[varied]["method"])}
    return spelt, list(found.values())


def explain(error: BaseException, shown: set[str]) -> str:
    """Prints the user's own traceback, once for each place, and gives it in one line for the tables."""
    trace = error.__traceback__
    while trace is not None and trace.tb_frame.f_globals.get("__package__") == __package__:
        trace = trace.tb_next
    frames = traceback.extract_tb(trace)
    places = " > ".join(
        f"{os.path.basename(own.filename)}:{own.lineno} in {own.name}" for own in frames[-SHOWN_FRAMES:]
    )
    text = str(error)[:LONGEST_CAUSE].encode(errors="replace").decode()
    if not frames and isinstance(error, PmriError):
        return text
    if places not in shown:
        shown.add(places)
        print("".join(traceback.format_exception(type(error), error, trace)), end="", file=sys.stderr)
    return f"{type(error).__name__}: {text}" + (f" ({places})" if places else "")


def _fingerprint(own: Method) -> str:
    now = fingerprint(own.function)
    return _before_running.get(now, now)
