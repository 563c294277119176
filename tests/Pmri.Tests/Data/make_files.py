"""Writes files/: small synthetic scans saved by other programs, and what NumPy makes of them.

Needs numpy, scipy, h5py and scikit-image. cases.json lists each file with its options and expected image.
"""
import json
import pathlib
import shutil
import struct

import h5py
import numpy as np
import scipy.io
from skimage import metrics

import mrd
from mrd import header, line

OUT = pathlib.Path(__file__).parent / "files"
shutil.rmtree(OUT, ignore_errors=True)
OUT.mkdir()
rng = np.random.default_rng(7)
cases = []


def noise(*shape):
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)).astype("c8")


def centred(transform, array, axes):
    return np.fft.fftshift(transform(np.fft.ifftshift(array, axes), axes=axes, norm="ortho"), axes)


def to_kspace(images, axes=(-2, -1)):
    return centred(np.fft.fftn, images, axes).astype("c8")


def rss(kspace, axes=(-2, -1)):
    images = centred(np.fft.ifftn, kspace.astype("c16"), axes)
    return np.sqrt((abs(images) ** 2).sum(axes[0] - 1))


def expect(name, image):
    np.save(OUT / f"{name}.expected.npy", np.ascontiguousarray(image, "f4"))
    return f"{name}.expected.npy"


def case(file, expected, options="", tolerance=1e-10):
    cases.append({"file": file, "options": options, "expected": expected, "tolerance": tolerance})


def write_cfl(name, array):
    (OUT / f"{name}.hdr").write_text("# Dimensions\n" + " ".join(map(str, array.shape)) + " \n# Creator\nNumPy\n")
    array.T.astype("c8").tofile(OUT / f"{name}.cfl")


def write_matlab73(name, array, part_type="f8", fields=("real", "imag"), **options):
    with h5py.File(OUT / name, "w", userblock_size=512) as file:
        stored = np.empty(array.T.shape, [(field, part_type) for field in fields])
        stored["real"], stored["imag"] = array.T.real, array.T.imag
        file.create_dataset("kspace", data=stored, **options).attrs["MATLAB_class"] = np.bytes_("double")
    with open(OUT / name, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


def write_narrow_big_endian_mat(name, array):
    """MATLAB stores a double array of whole numbers in a narrower type; SciPy does not."""

    def element(kind, data):
        return struct.pack(">II", kind, len(data)) + data + bytes(-len(data) % 8)

    body = (
        element(6, struct.pack(">II", 0x800 | 6, 0))
        + element(5, np.array(array.shape, ">i4").tobytes())
        + struct.pack(">HH", 1, 1)
        + b"k\0\0\0"
        + element(3, array.real.T.astype(">i2").tobytes())
        + element(1, array.imag.T.astype("i1").tobytes())
    )
    (OUT / name).write_bytes(b"MATLAB 5.0 MAT-file".ljust(124) + b"\x01\x00MI" + element(14, body))
    assert np.array_equal(scipy.io.loadmat(OUT / name)["k"], array)


def arrays():
    volume = np.round(noise(2, 3, 13, 10) * 20)  # slice, coil, read, phase
    volume[:, :, 6, 5] += 60
    one = volume[0].transpose(1, 2, 0)
    both = volume.transpose(2, 3, 1, 0)
    single, stack = expect("slice", rss(volume[0])), expect("volume", rss(volume))

    for name, array in {
        "c": np.ascontiguousarray(one),
        "fortran": np.asfortranarray(one),
        "double": one.astype("c16"),
        "big-endian": one.astype(">c8"),
        "big-double": np.asfortranarray(one.astype(">c16")),
        "coil-first": volume[0],
        "coil-middle": one.transpose(0, 2, 1),
        "padded": one[None, :, :, None],
    }.items():
        np.save(OUT / f"{name}.npy", array)
        case(f"{name}.npy", single)
    for version in 2, 3:
        with open(OUT / f"version{version}.npy", "wb") as file:
            np.lib.format.write_array(file, one, (version, 0))
        case(f"version{version}.npy", single)
    np.save(OUT / "volume.npy", volume)
    case("volume.npy", stack, "--axes slice,coil,read,phase")
    np.save(OUT / "slices-last.npy", np.ascontiguousarray(both))
    case("slices-last.npy", stack, "--axes read,phase,coil,slice")
    np.save(OUT / "images.npy", centred(np.fft.ifftn, one, (0, 1)))
    case("images.npy", single, "--domain image")
    np.save(OUT / "one-coil.npy", volume[0, 0])
    case("one-coil.npy", expect("one-coil", rss(volume[0, :1])))
    np.savez(OUT / "plain.npz", kspace=one, note=np.array(["text"]), scale=2.0)
    np.savez_compressed(OUT / "two.npz", other=one * 2, kspace=one)
    case("plain.npz", single)
    case("two.npz", single, "--variable kspace")
    np.save(OUT / "pickle.npy", np.array([{}], object))

    lines, points = np.arange(10) % 3 != 1, rng.random((13, 10)) < 0.6
    np.save(OUT / "lines.npy", lines)
    np.save(OUT / "points.npy", points.astype("f8"))
    case("volume.npy", expect("lines", rss(volume * lines)), "--axes slice,coil,read,phase --mask lines.npy")
    case("slices-last.npy", expect("points", rss(volume * points)), "--axes read,phase,coil,slice --mask points.npy")

    scipy.io.savemat(
        OUT / "plain.mat", {"label": "text", "kspace": one.astype("c16"), "cells": np.array([1, "a"], object)}
    )
    scipy.io.savemat(OUT / "compressed.mat", {"k": one, "mask": points}, do_compression=True)
    scipy.io.savemat(OUT / "struct.mat", {"scan": {"te": 4.5, "raw": {"data": one}}}, do_compression=True)
    scipy.io.savemat(OUT / "volume.mat", {"kspace": both})
    write_narrow_big_endian_mat("narrow.mat", one)
    write_matlab73("v73.mat", one, chunks=(2, 4, 5), compression="gzip", shuffle=True)
    write_matlab73("v73-swapped.mat", one, "f4", ("imag", "real"))
    write_matlab73("v73-volume.mat", both)
    for name in "plain", "compressed", "struct", "narrow", "v73", "v73-swapped":
        case(f"{name}.mat", single)
    case("compressed.mat", expect("masked", rss(volume[0] * points)), "--mask mask")
    case("volume.mat", stack, "--axes read,phase,coil,slice")
    case("v73-volume.mat", stack, "--axes read,phase,coil,slice")

    write_cfl("bart", one[:, :, None])
    write_cfl("bart-shifted", one[None])
    write_cfl("bart-slices", both.reshape(13, 10, 1, 3, *[1] * 9, 2))
    write_cfl("bart-echoes", both.reshape(13, 10, 1, 3, 1, 2))
    for name in "bart.cfl", "bart.hdr", "bart", "bart-shifted.cfl":
        case(name, single)
    case("bart-slices.cfl", stack)
    case("bart-echoes.cfl", stack)
    cube = noise(3, 5, 8, 7)
    write_cfl("bart-3d", cube.transpose(1, 2, 3, 0))
    case("bart-3d.cfl", expect("3d", rss(cube, (-3, -2, -1))))

    with h5py.File(OUT / "fastmri.h5", "w") as file:
        file["kspace"] = volume
    with h5py.File(OUT / "big-endian.h5", "w") as file:
        file["kspace"] = volume.astype(">c8")
    with h5py.File(OUT / "fastmri-cropped.h5", "w") as file:
        file["kspace"], file["mask"] = volume, lines.astype("f4")
        file["ismrmrd_header"] = header((13, 10, 1), (6, 7, 1)).encode()
        file["reconstruction_rss"] = rss(volume)[:, 3:9, 1:8].astype("f4")
    with h5py.File(OUT / "fastmri-one-coil.h5", "w") as file:
        file["kspace"] = volume[:, 0]
    case("fastmri.h5", stack)
    case("big-endian.h5", stack)
    case("fastmri-cropped.h5", expect("fastmri-cropped", rss(volume * lines)[:, 3:9, 1:8]))
    case("fastmri-one-coil.h5", expect("fastmri-one-coil", rss(volume[:, :1])), "--axes slice,read,phase")
    write_ismrmrd(
        "ismrmrd.h5",
        header((13, 10, 1)),
        [line(volume[s, :, :, p], p, slice=s, position=(0, 0, 4 * s)) for p in range(10) for s in range(2)],
    )
    case("ismrmrd.h5", stack)


def write_ismrmrd(name, *contents, **options):
    mrd.write(OUT / name, *contents, **options)


def scanner_files():
    k = noise(2, 16, 14)
    k[:, 8, 7] += 9

    # Line 3 is the centre; lines are missing at both edges, and the echo is partial, with samples to discard.
    partial = np.zeros_like(k)
    partial[:, 4:, 4:13] = k[:, 4:, 4:13]

    def padded(p):
        return np.hstack([noise(2, 2), k[:, 4:, p], noise(2, 1)])

    write_ismrmrd(
        "off-centre.h5",
        header((16, 14, 1), centre=3),
        [line(padded(p), p - 4, center_sample=6, discard_pre=2, discard_post=1) for p in range(4, 13)],
        "scan",
    )
    case("off-centre.h5", expect("off-centre", rss(partial)))

    # Averages, a reversed line, flag 29, and everything that is not imaging data.
    error = noise(2, 16)
    rows = [line(noise(2, 40) * 50, flags=[19])] + [
        line(noise(2, 16) * 50, 7, [flag]) for flag in (23, 24, 26, 27, 28, 30, 31)
    ]
    rows += [line(k[:, :, p], p, [29] if p == 2 else []) for p in range(14) if p not in (5, 6)]
    rows += [line(k[:, :, 5] + error, 5), line(k[:, :, 5] - error, 5, average=1), line(k[:, ::-1, 6], 6, [22])]
    write_ismrmrd("flags.h5", header((16, 14, 1)), rows)
    whole = expect("whole", rss(k))
    case("flags.h5", whole, "--no-whitening")

    hiss = np.array([[3, 0], [2j, 1]]) @ noise(2, 300)
    covariance = hiss @ hiss.conj().T
    whitening = np.linalg.inv(np.linalg.cholesky(covariance / np.trace(covariance).real * 2))
    write_ismrmrd(
        "noise.h5",
        header((16, 14, 1)),
        [line(hiss, flags=[19], sample_time_us=5)] + [line(k[:, :, p], p, sample_time_us=2) for p in range(14)],
    )
    case("noise.h5", expect("whitened", rss(np.einsum("ab,bxy->axy", whitening, k))))

    even, middle = np.arange(14) % 2 == 1, range(3, 12)
    write_ismrmrd(
        "embedded.h5",
        header((16, 14, 1), mode="interleaved"),
        [
            line(k[:, :, p], p, [] if p not in middle else [21] if even[p] else [20])
            for p in range(14)
            if even[p] or p in middle
        ],
    )
    case("embedded.h5", expect("embedded", rss(k * (even | np.isin(np.arange(14), middle)))))
    write_ismrmrd(
        "separate.h5",
        header((16, 14, 1), mode="separate"),
        [line(5 * k[:, :, p], p, [20]) for p in middle] + [line(k[:, :, p], p) for p in range(14) if even[p]],
    )
    case("separate.h5", expect("separate", rss(k * even)))

    # Oversampled along both axes by the fields of view, while the matrices say otherwise.
    write_ismrmrd(
        "oversampled.h5",
        header((16, 14, 1), (32, 32, 1), [(320, 140, 5), (160, 100, 5)]),
        [line(k[:, :, p], p) for p in range(14)],
    )
    case("oversampled.h5", expect("oversampled", rss(k)[4:12, 2:12]))

    series = noise(2, 3, 2, 2, 6, 4)  # repetition, echo, slice, coil, read, phase
    write_ismrmrd(
        "series.h5",
        header((6, 4, 1)),
        [
            line(series[r, e, s, :, :, p], p, repetition=r, contrast=e, slice=1 - s, position=(0, 0, 5 * s))
            for p in range(4)
            for s in range(2)
            for e in range(3)
            for r in range(2)
        ],
    )
    case("series.h5", expect("series", rss(series)))

    cube = noise(2, 8, 6, 5)
    write_ismrmrd(
        "3d.h5",
        header((8, 6, 5), (4, 6, 3)),
        [line(cube[:, :, p, z], p, kspace_encode_step_2=z) for z in range(5) for p in range(6)],
    )
    case("3d.h5", expect("3d-ismrmrd", rss(cube, (-3, -2, -1))[2:6, :, 1:4]))

    # One bright voxel, off every axis, in an oblique left-handed stack whose slices are numbered out of order.
    read, phase = np.array([2, 2, 1]) / 3, np.array([-2, 1, 2]) / 3
    normal, centre = -np.cross(read, phase), np.array([10.0, -20, 30])
    images = np.full((3, 1, 16, 9), 0.01, "c8")
    images[2, 0, 10, 2] = 1
    placed = {"read_dir": read, "phase_dir": phase, "slice_dir": normal}
    write_ismrmrd(
        "oblique.h5",
        header((16, 9, 1), (8, 9, 1)),
        [
            line(to_kspace(images[s])[:, :, p], p, slice=[1, 2, 0][s], position=centre + 6 * s * normal, **placed)
            for s in range(3)
            for p in range(9)
        ],
    )
    (OUT / "oblique.json").write_text(
        json.dumps(list((centre + 12 * normal + 2 * 2 * read - 2 * 3 * phase) * [-1, -1, 1]))
    )


def off_grid():
    """Samples by the direct sum, with weights, so that gridding has an exact answer up to its scale."""
    rows, columns = np.meshgrid(np.arange(12) - 6, np.arange(10) - 5, indexing="ij")
    k = (np.arange(24) / 24 - 0.5) * np.exp(1j * np.pi * np.arange(9) / 9)[:, None]
    weights = abs(k) + 0.01

    def waves(k):
        return np.exp(-2j * np.pi * (k.real[..., None, None] * rows + k.imag[..., None, None] * columns))

    def grid(data, k):
        return np.sqrt((abs(np.einsum("csn,sn,snxy->cxy", data, weights, waves(k).conj())) ** 2).sum(0))

    images = noise(2, 4, 12, 10)
    data = np.einsum("cxy,snxy->csn", images[0], waves(k)).astype("c8")
    expected, size = expect("gridded", grid(data, k)), "--size 12x10"
    pairs = np.stack([k.real, k.imag], -1)

    scipy.io.savemat(OUT / "radial.mat", {"data": data.T, "k": k.T, "w": weights.T})
    case("radial.mat", expected, f"--variable data --trajectory k --weights w {size}", 1e-8)
    np.savez(
        OUT / "radial.npz",
        data=data,
        w=weights,
        pairs=pairs,
        radians=2 * np.pi * pairs,
        pixels=np.moveaxis(pairs * [12, 10], -1, 0),
        triples=np.dstack([pairs, weights]),
        quarter=pairs / 4,
        wide=pairs * 40,
        short=pairs[:, 1:],
        solid=np.dstack([pairs, k.real]),
    )
    for name in "pairs", "radians", "pixels":
        case("radial.npz", expected, f"--trajectory {name} --weights w {size}", 1e-8)
    case("radial.npz", expected, f"--trajectory triples {size}", 1e-8)
    write_cfl("radial", data.T[None])
    write_cfl("radial-trajectory", np.stack([k.real.T * 12, k.imag.T * 10, 0 * k.real.T]))
    write_cfl("radial-weights", weights.T[None])
    case("radial.cfl", expected, f"--trajectory radial-trajectory --weights radial-weights.cfl {size}", 1e-8)
    write_ismrmrd(
        "radial.h5",
        header((24, 9, 1), (12, 10, 1), [(24, 30, 4)] * 2, trajectory="radial"),
        [line(data[:, s], s, traj=np.dstack([pairs, weights])[s]) for s in range(9)],
    )
    case("radial.h5", expected, "", 1e-8)

    each = np.stack([k, k * np.exp(0.2j)])
    both = np.einsum("zcxy,zsnxy->zcsn", images, waves(each)).astype("c8")
    np.savez(OUT / "radial-slices.npz", data=both, k=each, w=weights)
    case(
        "radial-slices.npz",
        expect("gridded-slices", [grid(*pair) for pair in zip(both, each)]),
        f"--variable data --axes slice,coil,spoke,sample --trajectory k --weights w {size}",
        1e-7,
    )


def quality():
    reference = abs(
        centred(np.fft.ifftn, noise(3, 31, 24) * np.outer(np.hanning(31), np.hanning(24)) ** 6, (1, 2))
    ).astype("f4") * [[[1]], [[0.4]], [[2]]]
    image = (reference * 0.95 + 0.03 * rng.random(reference.shape)).astype("f4")
    reference, peak = reference.astype("f4"), float(reference.astype("f4").max())
    np.save(OUT / "quality.npy", np.stack([reference, image]))

    def measure(a, b, ssim):
        return {
            "nmse": metrics.normalized_root_mse(a, b) ** 2,
            "psnr": metrics.peak_signal_noise_ratio(a, b, data_range=peak),
            "ssim": float(ssim),
        }

    slices = [measure(a, b, metrics.structural_similarity(a, b, data_range=peak)) for a, b in zip(reference, image)]
    (OUT / "quality.json").write_text(
        json.dumps(
            {"slices": slices, "volume": measure(reference, image, np.mean([s["ssim"] for s in slices]))},
            indent=1,
            default=float,
        )
    )


arrays()
scanner_files()
off_grid()
quality()
(OUT / "cases.json").write_text("[\n" + ",\n".join(map(json.dumps, cases)) + "\n]\n")
