"""Times warm calls of the installed package beside its solver, and its command beside the .NET tool."""

import argparse
import os
import statistics
import subprocess
import sysconfig
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

import pmri

HOW = "R=8,acs=36"
CORES = os.cpu_count() or 1
WARM_UP_CALLS = 30
CALLS = 21
RUNS = 11


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def heading(*names: str) -> None:
    print()
    row(*names)
    print("|---" * len(names) + "|")


def warm_call(name: str, kspace: Any, **options: Any) -> None:
    """Slices are solved side by side, so the solver's time is their sum over the cores that had one."""
    slices = len(kspace) if kspace.ndim == 4 else 1
    calls = []
    solves = []
    for _ in range(CALLS):
        start = time.perf_counter()
        result = pmri.recon(kspace, progress=False, **options)
        calls.append(time.perf_counter() - start)
        solves.append(result.record["solverSeconds"] / min(slices, CORES))

    ratio = statistics.median(call / solve for call, solve in zip(calls, solves))
    row(name, f"{1e3 * statistics.median(solves):.0f}", f"{1e3 * statistics.median(calls):.0f}", f"{ratio:.2f}")


def warm_calls(full: Any) -> None:
    acquired = pmri.load(full, HOW)
    for _ in range(WARM_UP_CALLS):
        pmri.recon(acquired)

    heading("call", "solver, ms", "whole call, ms", "ratio")
    warm_call("`convex`", acquired)
    warm_call("`convex`, Fortran order", np.asfortranarray(acquired))
    warm_call("`convex`, complex128", acquired.astype(np.complex128))
    warm_call("`convex`, a full scan with `undersample`", full, undersample=HOW)
    warm_call("`convex`, random lines", pmri.load(full, "pattern=random,R=8"))
    volume = np.stack([acquired * (1 + number / 16) for number in range(16)])
    warm_call("`convex`, 16 slices", volume, axes="slice,coil,read,phase")
    warm_call("`adaptive`", acquired, method="adaptive")
    warm_call("`sense`", acquired, method="sense")


def whole_commands(full: Any, tool: str) -> None:
    commands = [os.path.join(sysconfig.get_path("scripts"), "pmri"), os.path.abspath(tool)]
    heading("command", "wheel, s", "tool, s", "ratio")
    with tempfile.TemporaryDirectory() as folder:
        np.save(Path(folder, "scan.npy"), full)
        for name, words in [
            ("`recon` of one slice", f"recon scan.npy --undersample {HOW} -o image.npy"),
            ("`demo`", "demo -o demo-{run}-{which}"),
        ]:
            seconds: list[list[float]] = [[], []]
            for run, which in np.ndindex(RUNS, 2):
                arguments = [commands[which], *words.format(run=run, which=which).split()]
                start = time.perf_counter()
                subprocess.run(arguments, cwd=folder, check=True, capture_output=True)
                seconds[which].append(time.perf_counter() - start)
            ours, theirs = (statistics.median(own) for own in seconds)
            row(name, f"{ours:.2f}", f"{theirs:.2f}", f"{ours / theirs:.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tool", help="the command that 'dotnet tool install' made")
    tool = parser.parse_args().tool
    data = os.environ.get("PMRI_TEST_DATA")
    full = pmri.load(Path(data, "kdata_8ch.mat")) if data else pmri.simulate(noise=0.01)
    warm_calls(full)
    if tool:
        whole_commands(full, tool)


if __name__ == "__main__":
    main()
