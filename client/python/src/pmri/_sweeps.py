"""Sweeps and searches, here or on a cluster, and their jobs."""

import csv
import functools
import os
import shutil
import threading
import weakref
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import numpy.typing as npt

from ._call import calling
from ._errors import InvalidInputError, PmriError
from ._host import Message, host
from ._method import Function, named
from ._options import FilePath, Scan, absolute
from ._progress import Progress
from ._result import Result, ResultFiles
from ._table import Table

CONNECTION_OPTIONS = ("cluster", "storage", "certificate", "certificate_authority", "plugin", "workers")

# A larger table is read from the folder when it is first used.
MOST_READ_BYTES = 20_000_000
TABLE_FILES = {"table": "volumes.csv", "slices": "results.csv"}


class Job:
    """A sweep on a cluster, or in the folder that `dir` names. Other keywords say how to connect."""

    def __init__(self, id: str, **where: Any) -> None:
        self.id = id
        self._where = {**where, "dir": absolute(where["dir"])} if where.get("dir") else where

        # A temporary folder lasts while it is referred to, and any folder serves one command at a time.
        self._folder = where.get("dir")
        self._turn = threading.Lock()

    def status(self) -> dict[str, Any]:
        return self._run("status")

    def wait(self, progress: Progress = True) -> dict[str, Any]:
        """Gives the last status. Ctrl+C ends the waiting, not a cluster's job."""
        return self._run("watch", progress)

    def cancel(self) -> dict[str, Any]:
        """Stops it, and keeps what it has finished."""
        return self._run("cancel")

    def extend(self, budget: int, progress: Progress = True) -> dict[str, Any]:
        """Raises a search's budget to this total."""
        return self._run("extend", progress, budget=budget)

    def delete(self) -> None:
        self._run("delete")

    def fetch(self, output: FilePath | None = None, *, progress: Progress = True, **options: Any) -> "SweepResult":
        """Waits for its end, and gives its tables and its winner."""
        folder = _Folder(output)
        return SweepResult(self._run("fetch", progress, output=folder.path, **options), folder, self)

    def result(
        self, point: int, *, dataset: str | None = None, save: str | Iterable[str] = (), progress: Progress = True
    ) -> Result:
        """The image of one setting, with any further arrays. Among several scans, `dataset` names one."""
        with self._turn, calling(progress) as call:
            files = ResultFiles(call, save)
            options = {**self._where, "point": point, "dataset": dataset, "output": files.image, "save": files.others}
            return files.read({"point": point, **call.run("jobs fetch", [self.id], options)})

    def __repr__(self) -> str:
        return f"<pmri.Job {self.id}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return functools.partial(Job, **{**self._where, "functions": []}), (self.id,)

    def _run(self, command: str, progress: Progress = False, **options: Any) -> Message:
        with calling(progress) as call:
            return call.run(f"jobs {command}", [self.id], {**self._where, **options})


class _Folder:
    """The user's, or else one that lasts as long as something refers to it."""

    def __init__(self, given: FilePath | None) -> None:
        self.path = host().new_folder() if given is None else Path(absolute(given))
        if given is None:
            weakref.finalize(self, _remove, self.path, os.getpid())

    def __fspath__(self) -> str:
        return str(self.path)


class SweepResult:
    """What a sweep found. In a notebook it shows its table.

    Attributes:
        table: A row for each scan and point.
        slices: A row for each slice and point.
        summary: Each method's spread, and its difference from the winner.
        trials: A search's trials in order; empty for a grid.
        winners: The best point of each sampling, with its parameters and measures.
        importance: Each varied parameter's share of the variance in the ranking measure.
        record: The command's JSON.
        folder: Holds the tables, the figures and the report.
        job: Gives the image of any point.
    """

    def __init__(self, record: Message, folder: _Folder, job: Job, save: str | Iterable[str] = ()) -> None:
        self.record = record
        self.folder = folder.path
        self.job = job
        self.winners: list[dict[str, Any]] = record["winners"]
        self.importance: dict[str, float] = record["importance"]
        for name, file in TABLE_FILES.items():
            if (self.folder / file).stat().st_size <= MOST_READ_BYTES:
                getattr(self, name)
        self.summary = Table.read(self.folder / "summary.csv")
        self.trials = Table.read(self.folder / "trials.csv") if "trials" in record else Table()
        self._kept = folder
        if record["failed"] and not self.winners:
            raise PmriError(" ".join(["No setting is complete.", *record["warnings"]]))

        # At once, so that it outlives the folder.
        with open(self.folder / TABLE_FILES["table"], encoding="utf-8", newline="") as volumes:
            is_one_scan = len({row["dataset"] for row in csv.DictReader(volumes)}) == 1
        self._best = job.result(self.winners[0]["point"], save=save) if self.winners and is_one_scan else None

    @functools.cached_property
    def table(self) -> Table:
        return Table.read(self.folder / TABLE_FILES["table"])

    @functools.cached_property
    def slices(self) -> Table:
        return Table.read(self.folder / TABLE_FILES["slices"])

    @property
    def report(self) -> Path:
        """A page to open in a browser."""
        return Path(self.record["report"])

    @property
    def best(self) -> Result:
        """The first winner, of a sweep of one scan."""
        if self._best is None:
            cause = "There are several scans: use result(dataset=NAME)." if self.winners else "No setting is complete."
            raise PmriError(cause)
        return self._best

    @property
    def image(self) -> npt.NDArray[np.float32]:
        return self.best.image

    def result(self, point: int | None = None, *, dataset: str | None = None, save: str | Iterable[str] = ()) -> Result:
        """The image of a setting of the table, or else of the first winner, with any further arrays."""
        if point is None:
            point = self.winners[0]["point"] if self.winners else 0
        return self.job.result(point, dataset=dataset, save=save)

    def __repr__(self) -> str:
        best = f", the best is {self.winners[0]['point']}" if self.winners else ""
        return f"<pmri.SweepResult of {self.record['points']} settings{best}>"

    def _repr_html_(self) -> str:
        return self.table._repr_html_()


def sweep(
    kspace_or_path: Scan | Sequence[Scan] | None = None,
    method: str | Function | Sequence[str | Function] | None = None,
    undersample: Any = None,
    *,
    grid: Mapping[str, Any] | None = None,
    search: Mapping[str, Any] | None = None,
    save: str | Iterable[str] = (),
    output: FilePath | None = None,
    progress: Progress = True,
    **parameters: Any,
) -> SweepResult:
    """Reconstructs at many settings, and ranks them, as `pmri sweep` does.

    Args:
        kspace_or_path: As for `recon`; or a folder, or a list of scans. It may be left to a `spec`.
        method: One, or a list to compare. Each is a name, or a function of your own: see `pmri.method`.
        undersample: As for `recon`, or a list of such.
        grid: The values of each parameter to vary: a list, an array, or text such as "1e-5..1e-2/7".
        search: For each parameter to search within `budget`, a tuple (low, high) or a list of choices.
        save: Further arrays for `best` to have.
        output: A folder to keep the report and the results in. An interrupted sweep resumes there.
        progress: As for `recon`.
        parameters: As for `recon`. A method's parameter that is given a list is varied too. `measure` names the
            column that ranks, `tune_on` the scans that choose the settings, and `compare` other programs' images.
            keep="measures" stores no images of the settings that do not win.
    """
    if parameters.get("dry_run"):
        raise InvalidInputError("A dry run has no results. Call pmri.dry_run with the same arguments.")

    folder = _Folder(output)
    options = {"method": method, "undersample": undersample, "grid": grid, "search": search, **parameters}
    record = _run_sweep(kspace_or_path, {**options, "output": folder.path}, progress)
    is_remote = parameters.get("cluster") or os.environ.get("PMRI_CLUSTER")
    job = Job(record["job"], **_connection(options), dir=None if is_remote else folder)
    return SweepResult(record, folder, job, save)


def dry_run(
    kspace_or_path: Scan | Sequence[Scan] | None = None,
    method: str | Function | Sequence[str | Function] | None = None,
    undersample: Any = None,
    **parameters: Any,
) -> dict[str, Any]:
    """How long `sweep` should take with these arguments, and how much it will store: `seconds` and `bytes`."""
    options = {**parameters, "method": method, "undersample": undersample, "dry_run": True, "save": None}
    options.pop("progress", None)
    return _run_sweep(kspace_or_path, options, progress=False)


def submit(kspace_or_path: Scan | Sequence[Scan] | None = None, *, progress: Progress = True, **parameters: Any) -> Job:
    """Hands a sweep to a cluster, which goes on without this process. It takes the keywords of `sweep`."""
    return Job(_run_sweep(kspace_or_path, {**parameters, "detach": True}, progress)["job"], **_connection(parameters))


def jobs(**where: Any) -> list[Job]:
    """The jobs of a cluster, or of the folder that `dir` names, oldest first."""
    with calling() as call:
        return [Job(status["job"], **where) for status in call.run("jobs list", [], where)["jobs"]]


def _run_sweep(scans: Any, options: dict[str, Any], progress: Progress) -> Message:
    listed = [] if scans is None else scans if isinstance(scans, (list, tuple)) else [scans]
    with calling(progress) as call:
        return call.run_on("sweep", listed, options)


def _connection(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """With the functions too, since further arrays of a setting may have to be computed."""
    where = {name: parameters[name] for name in CONNECTION_OPTIONS if name in parameters}
    return {**where, "functions": named(parameters)[1]}


def _remove(folder: Path, owner: int) -> None:
    """A forked child has the objects too, and must leave the files to its parent."""
    if os.getpid() == owner:
        shutil.rmtree(folder, ignore_errors=True)
