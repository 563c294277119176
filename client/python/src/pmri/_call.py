"""One command, from Python's values to its JSON, its warnings and its error."""

import contextlib
import json
import os
import shutil
import sys
import warnings
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from . import _errors as errors
from ._channel import Array, of_host
from ._command import for_plugins
from ._compare import laid_out
from ._host import Host, Message, host
from ._method import Methods, named
from ._options import Scan, Speller, as_array, is_path
from ._progress import Bar, Progress

WARNINGS = {
    "assumed": errors.AssumptionWarning,
    "warning": errors.PmriWarning,
    "skipped": errors.PmriWarning,
    "doubt": errors.WrongImageWarning,
}
ERRORS = {"input": errors.InvalidInputError, "cluster": errors.ClusterError, "strict": errors.WrongImageError}
SHARED_VARIABLES = ("PMRI_", "AZURE_")
MOST_USUAL_COILS = 64


class Call:
    def __init__(self, process: Host, progress: Progress, is_quiet: bool = False) -> None:
        self.folder = process.new_folder()
        self.channel = of_host(process)
        self.warnings: list[str] = []
        self._process = process
        self._is_quiet = is_quiet
        self._speller = Speller(self.folder)
        self._bar = Bar(progress)

    def run_on(self, command: str, scans: Sequence[Scan], options: Mapping[str, Any]) -> Message:
        """Runs a command on paths and arrays."""
        given = [scan if is_path(scan) else as_array(scan, "The scan", takes_path=True) for scan in scans]
        shapes = [scan.shape for scan in given if isinstance(scan, np.ndarray) and scan.dtype.kind == "c"]
        is_plain = all(options.get(name) is None for name in ("axes", "trajectory", "real_imag"))
        if is_plain and any(len(shape) == 3 for shape in shapes):
            options = {**options, "axes": "coil,read,phase"}
            for shape in shapes:
                self._check_coils_are_first(shape, is_strict=bool(options.get("strict")))

        names = ["kspace"] if len(given) == 1 else [f"kspace-{number}" for number in range(len(given))]
        files = [self._speller.file(scan, name) for scan, name in zip(given, names)]
        compared = laid_out(options, self.folder, lambda asked: self.run("sweep", files, asked))
        return self.run(command, files, {**options, "compare": compared})

    def load(self, scan: Scan, options: Mapping[str, Any]) -> Array:
        files = self.run_on("undersample", [scan], {**options, "output": self.folder / "out", "format": "npy"})["files"]
        if len(files) != 1:
            raise errors.InvalidInputError("load takes one scan, and at most one mask.")
        kspace: Array = np.load(files[0])
        return kspace

    def run(self, command: str, inputs: Sequence[str], options: Mapping[str, Any]) -> Message:
        options, functions = named(options)
        methods = Methods(functions)
        variables = {name: value for name, value in os.environ.items() if name.startswith(SHARED_VARIABLES)}
        request = {
            "command": command.split(),
            "inputs": list(inputs),
            "options": self._speller.options(options),
            "directory": _working_folder(self.folder),
            "variables": {**variables, **for_plugins()},
            "functions": methods.declarations(),
        }
        _check_unicode(request)
        try:
            with self._process.ask(request) as replies:
                for reply in replies:
                    if "body" in reply:
                        methods.solve(reply["body"], self.channel)
                    else:
                        self._hear(reply)
        finally:
            self._bar.clear()
            methods.settle()

        printed: Message = json.loads(reply["printed"] or "{}")
        if reply["failure"] is not None:
            causes = [reply["text"], *printed.get("doubts", [])]
            raise ERRORS.get(reply["failure"], errors.PmriError)(" ".join(causes)) from methods.first_error
        return printed

    def _hear(self, reply: Message) -> None:
        if "stage" in reply:
            self._bar.show(reply["stage"], reply["done"], reply["total"], reply["text"])
        elif reply.get("tone") in WARNINGS:
            self._warn(reply["text"], WARNINGS[reply["tone"]])
        elif "tone" in reply:
            self._bar.clear()
            print(f"pmri: {'waiting: ' if reply['tone'] == 'waiting' else ''}{reply['text']}", file=sys.stderr)

    def _warn(self, text: str, category: type[Warning]) -> None:
        if self._is_quiet:
            return
        self._bar.clear()
        if category is not errors.AssumptionWarning:
            self.warnings.append(text)
        warnings.warn(text, category, stacklevel=_depth_in_package())

    def _check_coils_are_first(self, shape: tuple[int, ...], is_strict: bool) -> None:
        if len(shape) == 3 and shape[0] > MOST_USUAL_COILS >= min(shape[1:]) and shape[0] > 2 * min(shape[1:]):
            axes = "read,phase,coil" if shape[2] <= shape[1] else "read,coil,phase"
            doubt = f"An array of shape {shape} is read as {shape[0]} coils. If they are not first, give axes='{axes}'."
            if is_strict:
                raise errors.WrongImageError(doubt)
            self._warn(doubt, errors.WrongImageWarning)


@contextlib.contextmanager
def calling(progress: Progress = False, is_quiet: bool = False) -> Iterator[Call]:
    """A call, with a folder for its files that goes when it is over."""
    call = Call(host(), progress, is_quiet)
    try:
        yield call
    except FileNotFoundError as error:
        if call.folder.exists():
            raise
        raise errors.ProcessError("pmri's process ended during the call.") from error
    finally:
        shutil.rmtree(call.folder, ignore_errors=True)


def _check_unicode(request: Message) -> None:
    try:
        json.dumps(request, ensure_ascii=False).encode()
    except UnicodeEncodeError as error:
        cause = "A path, or the working folder, has a name that is not valid UTF-8. Rename it."
        raise errors.InvalidInputError(cause) from error


def _working_folder(otherwise: Path) -> str:
    try:
        return os.getcwd()
    except FileNotFoundError:
        return str(otherwise)


def _depth_in_package() -> int:
    """The stack level, for our caller, at which a warning names the user's own line."""
    depth = 1
    frame = sys._getframe(1)
    while frame.f_back is not None and frame.f_globals.get("__package__") == __package__:
        frame = frame.f_back
        depth += 1
    return depth
