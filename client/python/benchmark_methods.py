"""Times what a Python method costs beyond its own work, and the normal operator beside SigPy's."""

import functools
import statistics
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import sigpy
import sigpy.mri

import pmri
from benchmark import heading, row

HOW = "R=4,acs=24"
FEW, MANY = 100, 600
CALLS = 31
SPOKES = 101


@pmri.method
def idle(problem: pmri.Problem, number: int = 0) -> Any:
    """Takes the samples and gives an image, with no work between."""
    return problem.kspace[0]


@pmri.method
def idle_coils(problem: pmri.Problem, number: int = 0) -> Any:
    return problem.kspace


def seconds(work: Callable[[], object], calls: int) -> float:
    times = []
    for _ in range(calls):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def task_costs(acquired: Any) -> None:
    """The difference between a long sweep and a short one leaves out the start and the report."""
    heading("the method", "returns", "ms a task", "of which in the solver's thread")
    for place, plugin in (("in the calling process", None), ("from `--plugin`", __file__)):
        for answer, method in (("one image", idle), ("coil images", idle_coils)):
            named = method if plugin is None else method.name
            sweep = functools.partial(pmri.sweep, acquired, named, plugin=plugin, rank="none", workers=1)
            solver = statistics.median(sweep(number=range(FEW)).table.column("seconds"))
            few, many = (seconds(functools.partial(sweep, number=range(count)), 3) for count in (FEW, MANY))
            row(place, answer, f"{1e3 * (many - few) / (MANY - FEW):.1f}", f"{1e3 * solver:.1f}")


def normal_costs(full: Any) -> None:
    heading("`normal`", "SigPy, ms", "pmri, ms", "NRMSE between them")
    on_grid = pmri.problem(full, HOW)
    compare("Cartesian", on_grid, [sigpy.mri.linop.Sense(on_grid.maps, weights=on_grid.weights).N])

    angles = np.pi * np.arange(SPOKES) / SPOKES
    spokes = np.exp(1j * angles[:, None]) * np.arange(-256, 256) / 512
    samples = pmri.nufft(on_grid.maps * on_grid.adjoint(on_grid.kspace), spokes)
    radial = pmri.problem(samples, axes="coil,spoke,sample", trajectory=spokes, size=256, delays="none")
    assert radial.trajectory is not None
    places = radial.trajectory * radial.shape
    maps = sigpy.linop.Multiply(radial.shape, radial.maps)
    transforms = [sigpy.linop.NUFFT(maps.oshape, places, toeplitz=toeplitz) for toeplitz in (False, True)]
    compare(f"{SPOKES} spokes", radial, [maps.H * transform.N * maps for transform in transforms])


def compare(name: str, problem: pmri.Problem, ways: list[Any]) -> None:
    """Beside the faster of SigPy's ways."""
    image = problem.adjoint(problem.weights * problem.kspace)
    theirs = min(seconds(functools.partial(way, image), CALLS) for way in ways)
    ours = seconds(lambda: problem.normal(image), CALLS)
    error = np.linalg.norm(problem.normal(image) - ways[0](image)) / np.linalg.norm(ways[0](image))
    row(name, f"{1e3 * theirs:.1f}", f"{1e3 * ours:.1f}", f"{error:.0e}")


if __name__ == "__main__":
    scan = pmri.simulate(noise=0.01)
    task_costs(pmri.load(scan, HOW))
    normal_costs(scan)
