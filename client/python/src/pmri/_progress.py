"""A call's progress, in a notebook or on a terminal."""

import html
import sys
from collections.abc import Callable
from typing import Any

Progress = bool | Callable[[str, int, int], object]

WIDTH = 24


class Bar:
    """Appears with the first report, so a quick call shows none, and leaves nothing behind."""

    def __init__(self, wanted: Progress) -> None:
        self._wanted = wanted
        self._output: Any = None
        self._length = 0

    def show(self, stage: str, done: int, total: int, summary: str) -> None:
        if callable(self._wanted):
            self._wanted(stage, done, total)
        elif self._wanted and _is_in_notebook():
            self._display(f'{html.escape(stage)} <progress value="{done}" max="{total}"></progress> {summary}')
        elif self._wanted and sys.stderr is not None and sys.stderr.isatty():
            self._write(f"{stage} [{'#' * (WIDTH * done // max(1, total)):-<{WIDTH}}] {summary}")

    def clear(self) -> None:
        if self._output is not None:
            self._display("")
        if self._length:
            self._write("")

    def _display(self, markup: str) -> None:
        from IPython.display import DisplayHandle

        content = {"text/html": markup, "text/plain": ""}
        if self._output is None:
            # Kept before it is shown, so that an interrupt in between leaves no bar behind.
            self._output = DisplayHandle()
            self._output.display(content, raw=True)
        else:
            self._output.update(content, raw=True)

    def _write(self, line: str) -> None:
        print(line.ljust(self._length), end="\r", file=sys.stderr, flush=True)
        self._length = len(line)


def _is_in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")
