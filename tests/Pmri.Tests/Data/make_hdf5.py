"""Writes seeded HDF5 files in many of the ways that the library can, each with its numbers beside it as .npy."""

import sys

import h5py
import numpy as np

VERSIONS = ["earliest", "v108", "v110", "latest"]
TYPES = ["<c8", ">c8", "<c16", ">c16", "<f4", ">f8", "<f2", ">i2", "<i4", "u1", ">u4"]
LINKS = ["plain", "group", "soft", "hard", "crowded", "ordered", "utf8", "deep"]


def pick(random: np.random.Generator, choices: list) -> object:
    return choices[random.integers(len(choices))]


def chunking(random: np.random.Generator, shape: tuple[int, ...]) -> dict:
    """Small chunks of a large array make the indexes page and split."""
    finest = random.random() < 0.3
    limits = [pick(random, [side, side, side + int(random.integers(1, 9)), None]) for side in shape]
    return {
        "chunks": tuple(1 if finest else int(random.integers(1, side + 1)) for side in shape),
        "maxshape": tuple(limits) if random.random() < 0.7 else None,
        "compression": pick(random, [None, None, "gzip", "lzf"]),
        "shuffle": bool(random.random() < 0.4),
        "fletcher32": bool(random.random() < 0.4),
    }


def create(random: np.random.Generator, group: h5py.Group, name: str, values: np.ndarray) -> np.ndarray:
    layout = pick(random, ["contiguous", "compact", "early", "sparse", "grown"] + 5 * ["chunked"])
    properties = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    options = {} if layout in ("contiguous", "compact") else chunking(random, values.shape)
    if layout == "compact" and values.nbytes < 60_000:
        properties.set_layout(h5py.h5d.COMPACT)
    if layout == "early":
        properties.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
    if layout == "grown":
        options["maxshape"] = (None,) + values.shape[1:]
        dataset = group.create_dataset(name, (1,) + values.shape[1:], values.dtype, **options)
        dataset.resize(values.shape)
    else:
        fill = 3 if layout == "sparse" and values.dtype.kind != "c" else None
        dataset = group.create_dataset(name, values.shape, values.dtype, dcpl=properties, fillvalue=fill, **options)
    written = slice(len(values) // 2, None) if layout == "sparse" else slice(None)
    dataset[written] = values[written]
    for attribute in range(pick(random, [0, 0, 3, 40])):
        dataset.attrs[f"note{attribute}"] = np.arange(attribute)
    return dataset[...]


def write(number: int) -> str:
    random = np.random.default_rng(number)
    shape = tuple(int(side) for side in random.integers(2, pick(random, [6, 9, 15]), random.integers(2, 5)))
    kind = np.dtype(pick(random, TYPES))
    values = random.integers(0, 100, shape) + (1j * random.integers(-50, 50, shape) if kind.kind == "c" else 0)
    link = pick(random, LINKS)
    version = (pick(random, VERSIONS), "latest")
    block = pick(random, [None, None, 512, 1024, 8192])
    with h5py.File(f"{number}.h5", "w", libver=version, userblock_size=block, track_order=link == "ordered") as file:
        name = {"group": "scan/k", "deep": "a/b/c/d/k", "utf8": "k_\u00e4\u03c9"}.get(link, "k")
        for other in range(pick(random, [9, 60, 700]) if link in ("crowded", "ordered") else 0):
            file[f"other{other}"] = other
        stored = create(random, file, name, values.astype(kind))
        if link in ("soft", "hard"):
            file["linked"] = h5py.SoftLink("/k") if link == "soft" else file["k"]
            name = "linked"
    np.save(f"{number}.npy", stored.astype("<c8"))
    return name


if __name__ == "__main__":
    with open("names.txt", "w", encoding="utf-8") as names:
        for seed in range(int(sys.argv[1])):
            print(write(seed), file=names)
