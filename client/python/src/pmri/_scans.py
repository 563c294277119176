"""Reconstructing, describing, loading and simulating scans."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import numpy.typing as npt

from ._call import calling
from ._errors import InvalidInputError
from ._method import Function
from ._options import FilePath, Scan, absolute, is_path
from ._problem import Problem
from ._progress import Progress
from ._result import Result, ResultFiles
from ._table import Table


def recon(
    kspace_or_path: Scan,
    method: str | Function = "convex",
    undersample: Any = None,
    *,
    axes: str | Sequence[str] | None = None,
    save: str | Iterable[str] = (),
    output: FilePath | None = None,
    progress: Progress = True,
    **parameters: Any,
) -> Result:
    """Reconstructs one scan, bit for bit as `pmri recon` does.

    Args:
        kspace_or_path: A file, or centred complex k-space that is zero where it was not acquired.
        method: One of `methods()`, or a function of your own: see `pmri.method`.
        undersample: Drops samples of a full scan, which becomes the reference: 4, "R=4,acs=36",
            {"pattern": "poisson", "R": 8}, or a mask, which may differ from image to image.
        axes: An array's, as in "slice,coil,read,phase". Three are (coil, read, phase) by default.
        save: Further arrays to return: complex, phase, coils, kspace, maps, sensitivities or residual; and from
            `replicas` noisy reconstructions, gfactor, snr, noise or psf.
        output: A file to write the image to as well; with format="dicom" or "bids", a folder.
        progress: False for no bar, or a function that takes the stage, the work done and the total.
        parameters: The method's, such as lambda1, and the command's options, such as auto, mask or strict.
    """
    if output is None and parameters.get("format") is not None:
        raise InvalidInputError("format needs output, which names the file or folder to write.")

    with calling(progress) as call:
        files = ResultFiles(call, save)
        if output is None:
            outputs: dict[str, Any] = {"output": files.image, "save": files.others}
        else:
            outputs = {"output": absolute(output), "return": {"image": files.image, **files.others}}
            if "phase" in files.others and (parameters.get("format") == "bids" or str(output).endswith(".bids")):
                outputs["save"] = "phase"
        options = {"method": method, "undersample": undersample, "axes": axes, **parameters, **outputs}
        return files.read(call.run_on("recon", [kspace_or_path], options))


def recon_many(
    paths: FilePath | Iterable[FilePath],
    output: FilePath,
    *,
    format: str = "nii.gz",
    progress: Progress = True,
    **parameters: Any,
) -> Table:
    """Reconstructs files, or folders of them, into a folder, and gives a row for each.

    A bad file gets a warning and the status "failed". What is in the folder already is not done again.
    """
    listed: Any = [paths] if is_path(paths) else paths
    with calling(progress) as call:
        options = {**parameters, "output": absolute(output), "format": format}
        printed = call.run("recon", [absolute(path) for path in listed], options)
        return Table(printed.get("scans", [printed]))


def info(kspace_or_path: Scan, **options: Any) -> dict[str, Any]:
    """What a scan holds, what is assumed of it and what is doubted, as `pmri info --json` gives it."""
    with calling() as call:
        return call.run_on("info", [kspace_or_path], options)


def load(kspace_or_path: Scan, undersample: Any = None, **options: Any) -> npt.NDArray[np.complex64]:
    """The Cartesian k-space of any scan that pmri reads, as (..., coil, read, phase), under a mask if one is given.

    Geometry, reference images and separate calibration scans stay behind: `recon` of the path uses them.
    """
    with calling() as call:
        return call.load(kspace_or_path, {**options, "undersample": undersample})


def problem(kspace_or_path: Scan, undersample: Any = None, **options: Any) -> Problem:
    """The scan's samples and forward model, as a method is given them. It holds all the scan's images.

    It takes `undersample`, `coils` and the options that say how to read a scan, as `recon` does.
    """
    with calling() as call:
        return Problem(call.channel, call.run_on("problem", [kspace_or_path], {**options, "undersample": undersample}))


def simulate(
    size: int | tuple[int, int] = 256,
    coils: int = 8,
    slices: int = 1,
    noise: float = 0,
    seed: int = 0,
    *,
    frames: int = 1,
    echoes: int = 1,
) -> npt.NDArray[np.complex64]:
    """The full k-space of a numerical head, as (frame, echo, slice, coil, read, phase).

    Of the first three axes, only those longer than one are there.
    Over frames the head beats, and over echoes it decays.
    """
    with calling() as call:
        path = call.folder / "scan.npy"
        options = {"size": size, "coils": coils, "slices": slices, "noise": noise, "seed": seed, "output": path}
        call.run("simulate", [], {**options, "frames": frames, "echoes": echoes})
        kspace: npt.NDArray[np.complex64] = np.load(path)
        return kspace


def methods(**options: Any) -> dict[str, dict[str, Any]]:
    """Each method's parameters, with their defaults."""
    with calling() as call:
        return {method["name"]: method["defaults"] for method in call.run("methods", [], options)["methods"]}
