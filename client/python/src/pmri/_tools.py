"""pmri's building blocks, on arrays. Coils are the first axis."""

import operator
from collections.abc import Sequence
from typing import Any

import numpy as np
import numpy.typing as npt

from ._call import calling
from ._channel import Array, current
from ._errors import InvalidInputError
from ._options import as_array


def espirit(
    kspace: npt.ArrayLike,
    *,
    region: int = 24,
    window: int = 6,
    threshold: float = 0.001,
    crop: float = 0,
    sets: int = 1,
) -> Array:
    """Sensitivity maps of centred Cartesian k-space, as (coil, read, phase), or (set, coil, read, phase).

    Args:
        kspace: (coil, read, phase), with a fully sampled centre.
        region: The longest side of that centre to use.
        window: The side of the kernel.
        threshold: Where the signal space ends, as a share of its largest eigenvalue.
        crop: The eigenvalue under which a map is zero. BART's is 0.8.
        sets: Two for an object wider than the field of view.
    """
    values = _finite(kspace, "kspace", least_axes=3)
    if values.ndim != 3:
        raise InvalidInputError(f"kspace is (coil, read, phase), not of the shape {values.shape}.")
    sets = _within("sets", operator.index(sets), 1, min(2, len(values)))
    return current().compute(
        "espirit",
        values,
        shape=values.shape if sets == 1 else (sets, *values.shape),
        region=_within("region", operator.index(region), 5, 65),
        window=_within("window", operator.index(window), 2, 10),
        threshold=_within("threshold", float(threshold), 1e-7, 0.9),
        crop=_within("crop", float(crop), 0, 1),
        **_grid(values.shape[1:]),
    )


def nufft(image: npt.ArrayLike, trajectory: npt.ArrayLike) -> Array:
    """The centred, unitary Fourier transform of (..., read, phase) at any frequencies, to about 1e-5.

    The trajectory is (..., 2) in cycles a pixel, within 0.5, along read and phase; or complex, with read as real.
    """
    values, places = _finite(image, "image", least_axes=2), _frequencies(trajectory)
    shape = (*values.shape[:-2], *places.shape)
    return current().compute("nufft", places, values, shape=shape, **_grid(values.shape[-2:]))


def nufft_adjoint(samples: npt.ArrayLike, trajectory: npt.ArrayLike, shape: int | Sequence[int]) -> Array:
    """The adjoint of `nufft`, onto images of this shape. To grid, multiply the samples by `density_weights` first."""
    values, places, grid = _finite(samples, "samples", least_axes=1), _frequencies(trajectory), _grid(shape)
    if values.shape[-places.ndim :] != places.shape:
        raise InvalidInputError(f"samples of the shape {values.shape} do not end in the trajectory's {places.shape}.")
    lead = values.shape[: -places.ndim]
    return current().compute("nufft-adjoint", places, values, shape=(*lead, *grid.values()), **grid)


def density_weights(trajectory: npt.ArrayLike, shape: int | Sequence[int]) -> Array:
    """The area of k-space that each sample stands for, in cells of this image's grid (Pipe and Menon, 1999)."""
    places = _frequencies(trajectory)
    return current().compute("density", places, shape=places.shape, dtype=np.float32, **_grid(shape))


def prewhiten(kspace: npt.ArrayLike, noise: npt.ArrayLike) -> Array:
    """Mixes the coils so that this noise would be white, at the mean of their variances."""
    values, heard = _finite(kspace, "kspace", least_axes=2), _finite(noise, "noise", least_axes=2)
    if len(values) != len(heard):
        raise InvalidInputError(f"kspace has {len(values)} coils on its first axis, and noise has {len(heard)}.")
    return current().compute("whiten", values, heard, shape=values.shape, coils=len(values))


def compress_coils(kspace: npt.ArrayLike, coils: int) -> Array:
    """So many virtual coils: the strongest principal components, in order."""
    values = _finite(kspace, "kspace", least_axes=2)
    kept = _within("coils", operator.index(coils), 1, len(values))
    return current().compute("compress", values, shape=(kept, *values.shape[1:]), coils=len(values), kept=kept)


def mask(shape: int | Sequence[int], undersample: Any) -> Array:
    """The samples of (read, phase) or (frame, read, phase) that `undersample` keeps, as `recon` takes it."""
    lengths = [shape] * 2 if isinstance(shape, int) else list(shape)
    if len(lengths) not in (2, 3):
        raise InvalidInputError(f"shape is (read, phase) or (frame, read, phase), not {shape}.")
    _grid(lengths[-2:])
    with calling(is_quiet=True) as call:
        options = {"undersample": undersample, "axes": ["frame", "read", "phase"][-len(lengths) :]}
        kept: Array = call.load(np.ones(lengths, np.complex64), options).reshape(lengths) != 0
        return kept


def measures(image: npt.ArrayLike, truth: npt.ArrayLike) -> dict[str, float]:
    """The tables' measures of magnitudes (..., read, phase), over the whole image and inside the object."""
    ours, theirs = (abs(_finite(values, name, least_axes=2)) for values, name in ((image, "image"), (truth, "truth")))
    if ours.shape != theirs.shape:
        raise InvalidInputError(f"image has the shape {ours.shape}, and truth {theirs.shape}.")
    if not theirs.any():
        raise InvalidInputError("truth is all zeros.")
    found = current().ask("measures", ours, theirs, **_grid(ours.shape[-2:]))
    return {name: float(text) for name, text in found.items()}


def _finite(value: Any, name: str, least_axes: int) -> Array:
    values = as_array(value, name).astype(np.complex64, copy=False)
    if values.ndim < least_axes or values.size == 0:
        raise InvalidInputError(
            f"{name} needs {least_axes} axes or more, none empty, and has the shape {values.shape}."
        )
    if not np.isfinite(values).all():
        raise InvalidInputError(f"{name} holds NaN or infinite values.")
    return values


def _frequencies(trajectory: Any) -> Array:
    given = as_array(trajectory, "trajectory")
    if given.dtype.kind != "c":
        if given.shape[-1:] != (2,):
            raise InvalidInputError(f"A real trajectory ends in an axis of two, and this has the shape {given.shape}.")
        given = given[..., 0] + 1j * given[..., 1]
    return _finite(given, "trajectory", least_axes=1)


def _grid(shape: Any) -> dict[str, Any]:
    sides = [shape] * 2 if np.ndim(shape) == 0 else list(shape)
    if len(sides) != 2:
        raise InvalidInputError(f"An image's shape is (read, phase), not {shape}.")
    return {name: _within(name, operator.index(side), 1, 4096) for name, side in zip(("rows", "columns"), sides)}


def _within(name: str, value: Any, least: float, most: float) -> Any:
    if not least <= value <= most:
        raise InvalidInputError(f"{name} cannot be {value}: it takes {least} to {most}.")
    return value
