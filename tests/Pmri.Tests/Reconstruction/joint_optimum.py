"""Minimises the objective of docs/joint.md by L-BFGS, in double precision and with exact eigenvalues.

It reads the problem from .npy files in the current folder, and prints how far solution.npy is from its own.
"""

import numpy as np
from scipy.optimize import minimize

VARIATION, TEMPORAL, RANK, KAPPA, CORNER, KNEE, STRENGTH, FLOOR = 0.01, 0.02, 0.01, 0.3, 0.02, 0.3, 0.5, 1e-5

maps, kspace, pilot, eigenvalues, theirs = (
    np.load(f"{name}.npy").astype(complex) for name in ("maps", "kspace", "pilot", "eigenvalues", "solution")
)
kspace = kspace.reshape(len(pilot), *maps.shape)
count, rows, columns = pilot.shape
identity = np.eye(count)
blocks = [
    np.s_[:, max(0, top) : top + 8, max(0, left) : left + 8]
    for top in range(-4, rows, 4)
    for left in range(-4, columns, 4)
]


def transform(images, inverse=False):
    fft = np.fft.ifft2 if inverse else np.fft.fft2
    return np.fft.fftshift(fft(np.fft.ifftshift(images, (-2, -1)), norm="ortho"), (-2, -1))


def power(matrix, exponent):
    values, vectors = np.linalg.eigh(matrix)
    return vectors * values**exponent @ vectors.conj().T


def floored(matrix):
    return matrix + FLOOR * np.trace(matrix).real * identity


def gram(images, block):
    series = images[block].reshape(count, -1)
    return floored(series @ series.conj().T / 64)


relaxations = [power(identity + gram(pilot, block) / KNEE**2, -STRENGTH / 2) for block in blocks]


def objective(x):
    misfit = (kspace != 0) * transform(x[:, None] * maps) - kspace
    value = np.sum(abs(misfit) ** 2) / 2 + KAPPA / 2 * np.sum(eigenvalues.real * abs(x) ** 2)
    slope = np.sum(maps.conj() * transform(misfit, inverse=True), axis=1) + KAPPA * eigenvalues.real * x

    steps = [np.roll(x, -1, axis) - x for axis in (1, 2)]
    length = np.sqrt(abs(steps[0]) ** 2 + abs(steps[1]) ** 2 + CORNER**2)
    value += VARIATION * np.sum(length - CORNER)
    for axis, step in zip((1, 2), steps):
        slope += VARIATION * (np.roll(step / length, 1, axis) - step / length)

    step = np.diff(x, axis=0)
    length = np.sqrt(abs(step) ** 2 + CORNER**2)
    value += TEMPORAL * np.sum(length - CORNER)
    slope[1:] += TEMPORAL * step / length
    slope[:-1] -= TEMPORAL * step / length

    weight = RANK * (11.5 + np.sqrt(count)) * 8 / 4
    for block, relaxation in zip(blocks, relaxations):
        inner = relaxation @ gram(x, block) @ relaxation + CORNER**2 * identity
        value += weight * (np.trace(power(inner, 0.5)).real - count * CORNER)
        slope[block] += weight / 64 * np.tensordot(floored(relaxation @ power(inner, -0.5) @ relaxation), x[block], 1)
    return value, slope


def in_reals(reals):
    value, slope = objective(reals.view(complex).reshape(pilot.shape))
    return value, slope.ravel().view(float)


found = minimize(in_reals, np.zeros(2 * pilot.size), jac=True, method="L-BFGS-B", options={"ftol": 1e-14, "gtol": 1e-9})
optimum = found.x.view(complex).reshape(pilot.shape)
print(found.fun, objective(theirs)[0], np.linalg.norm(theirs - optimum) / np.linalg.norm(optimum))
