"""Radial and spiral samples of the object in twix.py, by a direct sum."""

import numpy as np

import mrd
import twix

GOLDEN = np.pi * 2 / (1 + 5**0.5)


def straight(angles, length, delays=(0, 0, 0)):
    """(spoke, sample) in cycles a pixel, with the real part along the first image axis."""
    x, y, xy = delays
    along = np.exp(1j * np.asarray(angles))[:, None]
    shift = x * along.real + xy * along.imag + 1j * (xy * along.real + y * along.imag)
    return (along * (np.arange(length) - length // 2) + shift) / length


def spirals(count, length):
    along = np.arange(length) / length
    return along / 2 * np.exp(2j * np.pi * (2.5 * along + np.arange(count)[:, None] / count))


def planes(scan):
    """(coil, read, phase, partition) of the shown field of view, transformed along the partitions only."""
    space = np.fft.ifftshift(scan.kspace(), (1, 2))
    images = np.fft.fftshift(np.fft.ifft2(space, axes=(1, 2), norm="ortho"), (1, 2))
    return images[:, scan.lines // 2 : scan.lines // 2 + scan.lines]


def sample(images, places):
    """(coil, ...) of square images that are (coil, read, phase)."""
    side = images.shape[-1]
    pixels = np.arange(side) - side // 2
    rows, columns = (np.exp(-2j * np.pi * part[..., None] * pixels) for part in (places.real, places.imag))
    return np.einsum("...r,crp,...p->c...", rows, images, columns, optimize=True).astype("c8") / side


def siemens_stack(layout, first_partition):
    """A product stack of golden-angle stars, which stores no trajectory."""
    scan = twix.Measurement(layout, partitions=24, **{"sKSpace.ucTrajectory": 2})
    images, places = planes(scan), straight(GOLDEN * np.arange(34), 80)
    samples = [sample(images[..., partition], places) for partition in range(24)]
    scan.partitions = 2 * (12 - first_partition)  # Half of it is stored as the central partition.
    for spoke, partition in np.ndindex(34, 24 - first_partition):
        scan.add(samples[first_partition + partition][:, spoke], line=spoke, partition=partition)
    return scan


def ismrmrd_stack(path, places, turn=0.0, skipped=()):
    """Each partition's trajectory is turned by so much more. Returns the true volume."""
    scan = twix.Measurement("vd", partitions=12)
    scan.step[2] = 12
    images, rows = planes(scan), []
    for partition in sorted(set(range(12)) - set(skipped)):
        own = places * np.exp(1j * turn * partition)
        for number, samples in enumerate(sample(images[..., partition], own).swapaxes(0, 1)):
            stored = np.c_[own[number].real, own[number].imag]
            rows.append(mrd.line(samples, number, traj=stored, kspace_encode_step_2=partition))
    mrd.write(path, mrd.header((40, 40, 12), trajectory="spiral"), rows)
    slices = np.fft.fftshift(np.fft.ifft(np.fft.ifftshift(images, -1), norm="ortho"), -1)
    return np.ascontiguousarray(np.moveaxis(np.linalg.norm(slices, axis=0), -1, 0), "f4")


def flat_scan(path, places, noise=0.002, coils=twix.COILS):
    """Saves (coil, spoke, sample) of one slice with sharp edges, and its image as truth.npy."""
    images = planes(twix.Measurement("vd"))[:coils, ..., 0]
    brightness = np.linalg.norm(images, axis=0)
    images = images * (brightness > 0.2 * brightness.max())
    draws = np.random.default_rng(0).normal(size=(2, coils, *places.shape))
    np.save(path, (sample(images, places) + noise * (draws[0] + 1j * draws[1])).astype("c8"))
    np.save("truth.npy", np.linalg.norm(images, axis=0).astype("f4", order="C"))
