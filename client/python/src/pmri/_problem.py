"""A scan's samples and its forward model."""

import functools
import math
import weakref
from typing import Any

import numpy as np
import numpy.typing as npt

from ._channel import Array, Channel, Shape
from ._errors import InvalidInputError
from ._host import Message
from ._options import as_array


class Problem:
    """What a method is given: undersampled, whitened, compressed, and scaled so that a bright pixel is about one.

    Every array begins with `axes`, which a single image does not have. pmri works in single precision.

    Attributes:
        axes: The name and length of each axis that counts images, such as {"frame": 24}.
        shape: Of the image: (..., read, phase), with any oversampling that `crop` removes.
        coils: Their number.
        crop: Indexes the part of an image that pmri writes, as in image[problem.crop].
        scale: What the samples were divided by. An image times this is in the scan's own units.
    """

    def __init__(self, channel: Channel, described: Message) -> None:
        self.axes: dict[str, int] = described["axes"]
        self.coils: int = described["coils"]
        self.scale: float = described["scale"]
        self._channel = channel
        self._handle = described["handle"]
        self._lead = tuple(self.axes.values())
        self._lead_of_maps = () if described["sharesMaps"] else self._lead
        self._grid = tuple(described["shape"])
        self._is_cartesian = described["samples"] is None
        self._places = self._grid if self._is_cartesian else (described["samples"],)
        self.shape: Shape = (*self._lead, *self._grid)
        top, left, rows, columns = described["crop"]
        self.crop = (..., slice(top, top + rows), slice(left, left + columns))
        weakref.finalize(self, channel.release, self._handle)

    @functools.cached_property
    def kspace(self) -> Array:
        """(..., coil, read, phase), centred, with zeros where nothing was acquired; or else (..., coil, sample)."""
        return self._compute("kspace", shape=self._shape_of_samples)

    @functools.cached_property
    def mask(self) -> Array | None:
        """Which of (..., read, phase) were acquired. None for a non-Cartesian scan."""
        return self.weights > 0 if self._is_cartesian else None

    @functools.cached_property
    def trajectory(self) -> Array | None:
        """(..., sample, 2) in cycles a pixel, within 0.5, along read and phase. None for a Cartesian scan."""
        if self._is_cartesian:
            return None
        return self._compute("trajectory", shape=(*self._lead, *self._places, 2), dtype=np.float32)

    @functools.cached_property
    def weights(self) -> Array:
        """The density compensation, of the shape of one coil's samples. It is one where a grid was acquired."""
        return self._compute("weights", shape=(*self._lead, *self._places), dtype=np.float32)

    @functools.cached_property
    def maps(self) -> Array:
        """ESPIRiT's, or those given as `maps`: (coil, read, phase), with a sum of squares of one.

        They begin with `axes` only if the images show several places.
        """
        return self._compute("maps", shape=(*self._lead_of_maps, self.coils, *self._grid))

    @functools.cached_property
    def calibration(self) -> Array | None:
        """The fully sampled centre of k-space that the maps come from, with their axes. None if there is none."""
        region = self._channel.ask("calibration-shape", problem=self._handle)["shape"]
        return self._compute("calibration", shape=(*self._lead_of_maps, self.coils, *region)) if all(region) else None

    @functools.cached_property
    def noise(self) -> float:
        """The estimated standard deviation of a complex sample."""
        return float(self._channel.ask("noise", problem=self._handle)["noise"])

    def forward(self, image: npt.ArrayLike) -> Array:
        """Maps, Fourier transform and sampling. Images for each coil, (..., coil, read, phase), skip the maps."""
        values, has_coils = self._image(image, "The image")
        return self._compute("forward", values, shape=self._shape_of_samples, coils=has_coils)

    def adjoint(self, kspace: npt.ArrayLike, *, coils: bool = False) -> Array:
        """The adjoint of `forward`, with no density weights. With coils=True it gives each coil's image."""
        values = as_array(kspace, "The k-space").astype(np.complex64, copy=False)
        if values.shape != self._shape_of_samples:
            raise InvalidInputError(f"The k-space has the shape {values.shape}, not {self._shape_of_samples}.")
        shape = self._shape_of_coils if coils else self.shape
        return self._compute("adjoint", values, shape=shape, coils=bool(coils))

    def normal(self, image: npt.ArrayLike, *, weighted: bool = False) -> Array:
        """adjoint(forward(image)), but sooner. With weighted=True, the samples are multiplied by `weights`."""
        values, has_coils = self._image(image, "The image")
        return self._compute("normal", values, shape=values.shape, coils=has_coils, weighted=bool(weighted))

    def linear_operator(self) -> Any:
        """`forward` as SciPy's LinearOperator, from the flattened image to the flattened `kspace`."""
        from scipy.sparse.linalg import LinearOperator

        return LinearOperator(
            (math.prod(self._shape_of_samples), math.prod(self.shape)),
            matvec=lambda image: self.forward(image.reshape(self.shape)).ravel(),
            rmatvec=lambda samples: self.adjoint(samples.reshape(self._shape_of_samples)).ravel(),
            dtype=np.complex64,
        )

    def __repr__(self) -> str:
        kind = "Cartesian" if self._is_cartesian else "non-Cartesian"
        return f"<pmri.Problem {kind}, {self.coils} coils, image {self.shape}>"

    def __reduce__(self) -> tuple[Any, ...]:
        raise TypeError("A pmri.Problem cannot be pickled or copied. Its arrays can.")

    @property
    def _shape_of_samples(self) -> Shape:
        return (*self._lead, self.coils, *self._places)

    @property
    def _shape_of_coils(self) -> Shape:
        return (*self._lead, self.coils, *self._grid)

    def _compute(self, operation: str, *inputs: Array, **fields: Any) -> Array:
        return self._channel.compute(operation, *inputs, problem=self._handle, **fields)

    def _image(self, image: Any, name: str) -> tuple[Array, bool]:
        values = as_array(image, name)
        if values.shape not in (self.shape, self._shape_of_coils):
            wanted = f"{self.shape}, or {self._shape_of_coils} for each coil"
            raise InvalidInputError(f"{name} has the shape {values.shape}, not {wanted}.")
        return values.astype(np.complex64, copy=False), values.shape != self.shape


def deliver(problem: Problem, answer: Any) -> None:
    """Ends the problem's task with what its method returned."""
    answer = as_array(answer, "What it returned")
    values, has_coils = problem._image(answer, "What it returned")
    if not np.isfinite(values).all():
        raise InvalidInputError("What it returned holds NaN or infinite values.")
    problem._channel.ask("deliver", values, problem=problem._handle, coils=has_coils, real=answer.dtype.kind != "c")


def fail(problem: Problem, cause: str) -> None:
    problem._channel.ask("fail", problem=problem._handle, cause=cause)
