"""Stores a real scan under a convention that the file cannot state, one .npz each, with its true image as truth.npy."""

import sys

import numpy as np
import scipy.io

AXES = (1, 2)


def centred(transform: np.ufunc, values: np.ndarray, axes: tuple[int, ...] = AXES) -> np.ndarray:
    return np.fft.fftshift(transform(np.fft.ifftshift(values, axes), axes=axes, norm="ortho"), axes)


def load(path: str, variable: str) -> np.ndarray:
    """K-space as (coil, read, phase)."""
    if path.endswith(".npy"):
        return np.load(path)
    values = np.moveaxis(scipy.io.loadmat(path)[variable], 2, 0)
    return centred(np.fft.fftn, values) if variable == "img" else values


def spiked(kspace: np.ndarray, lines: np.ndarray, random: np.random.Generator) -> np.ndarray:
    struck = kspace.copy()
    line = random.choice(np.flatnonzero(lines & kspace.any((0, 1))))
    gains = np.exp(2j * np.pi * random.random(len(kspace)))
    struck[:, random.integers(4, kspace.shape[1] // 4), line] += random.uniform(0.2, 2) * abs(kspace).max() * gains
    return struck


def disguises(full: np.ndarray, lines: np.ndarray, random: np.random.Generator) -> dict[str, dict[str, np.ndarray]]:
    kspace = full * lines
    images = centred(np.fft.ifftn, kspace)
    parts = np.stack([kspace.real, kspace.imag], 1)
    mask = np.broadcast_to(lines, kspace.shape[1:])
    arrays = {
        "pairs-last": np.moveaxis(parts, 1, -1),
        "pairs-first": np.moveaxis(parts, 1, 0),
        "coils-interleaved": parts.reshape(-1, *kspace.shape[1:]),
        "coils-in-halves": np.concatenate([kspace.real, kspace.imag]),
        "viewed-as-real": np.ascontiguousarray(kspace).view(kspace.real.dtype),
        "kspace-from-zero": np.fft.ifftshift(kspace, AXES),
        "one-axis-from-zero": np.fft.ifftshift(kspace, int(random.choice(AXES))),
        "image-from-zero": np.fft.fftshift(np.fft.fft2(images, norm="ortho"), AXES),
        "both-from-zero": np.fft.fft2(images, norm="ortho"),
        "images": images,
        "images-from-zero": np.fft.ifftshift(images, AXES),
        "hybrid": centred(np.fft.ifftn, kspace, (1,)),
        "hybrid-phase": centred(np.fft.ifftn, kspace, (2,)),
        "centre-line": np.roll(kspace, int(random.choice([-1, 1]) * random.integers(16, 40)), 2),
        "centre-sample": np.roll(kspace, int(random.integers(16, 40)), 1),
        "spike": spiked(kspace, lines, random),
    }
    files = {name: {"scan": values} for name, values in arrays.items()}
    files["mask-from-zero"] = {"scan": full, "mask": np.fft.ifftshift(mask)}
    files["positive-sign"] = {"scan": centred(np.fft.ifftn, images), "reference": rss(centred(np.fft.ifftn, full))}
    return files


def rss(images: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(np.sqrt((abs(images) ** 2).sum(0)), "f4")


if __name__ == "__main__":
    generator = np.random.default_rng(int(sys.argv[3]))
    whole = load(sys.argv[1], sys.argv[2]).astype("c8")
    offsets = np.arange(whole.shape[2]) - whole.shape[2] // 2
    kept = (offsets % generator.integers(2, 5) == 0) | (abs(offsets) <= 12)
    np.save("truth.npy", rss(centred(np.fft.ifftn, whole * kept)))
    for disguise, contents in disguises(whole, kept, generator).items():
        np.savez(disguise, **contents)
        print(disguise)
