"""Two methods for `--plugin examples/python/methods.py`: one for an image, and one for a series."""

from typing import Any

import numpy as np

import pmri


@pmri.method
def landweber(problem: pmri.Problem, steps: int = 10) -> Any:
    """Gradient descent on the data term of a Cartesian scan."""
    image = problem.adjoint(problem.kspace)
    for _ in range(steps):
        image = image + problem.adjoint(problem.kspace - problem.forward(image))
    return image


@pmri.method(series="frame")
def temporal_fourier(problem: pmri.Problem, weight: float = 0.02, steps: int = 30) -> Any:
    """Sparsity of a cine's temporal spectrum, by iterative soft thresholding."""
    zero_filled = problem.adjoint(problem.kspace)
    images = zero_filled
    for _ in range(steps):
        spectrum = np.fft.fft(images + zero_filled - problem.normal(images), axis=0, norm="ortho")
        spectrum *= np.maximum(0, 1 - weight / np.maximum(abs(spectrum), 1e-12))
        images = np.fft.ifft(spectrum, axis=0, norm="ortho")
    return images
