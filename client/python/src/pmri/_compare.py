"""Other programs' images for several samplings, laid out in folders as the command looks for them."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ._errors import InvalidInputError
from ._host import Message
from ._method import Method
from ._options import as_array

OF_RECON_ALONE = ("auto", "output", "patient_from", "return", "save", "sensitivities")


def laid_out(options: Mapping[str, Any], folder: Path, describe: Callable[[Message], Message]) -> Any:
    """The value of `compare`, with a folder in the place of each function, and of each set of arrays.

    `describe` runs a sweep with these options as far as naming its samplings.
    """
    compared = options.get("compare")
    if not isinstance(compared, Mapping) or not any(map(_may_be_several, compared.values())):
        return compared

    asked = {name: value for name, value in options.items() if name not in ("compare", *OF_RECON_ALONE)}
    needs_samples = any(map(callable, compared.values()))
    described = describe({**asked, "samples": folder / "samples" if needs_samples else "none"})
    labels = described["samplings"]
    laid: dict[str, Any] = {}
    for number, (name, value) in enumerate(compared.items()):
        place = folder / f"compared-{number}"
        if isinstance(value, Method):
            raise InvalidInputError(f"{value.name} is a method. List it among the methods, not in compare.")
        if callable(value):
            for file in map(Path, described["files"]):
                _save(place / file.parent.name / file.name, value(np.load(file)), name)
        elif isinstance(value, Mapping):
            for key, image in value.items():
                _save(place / f"{_label_of(key, options.get('undersample'), labels)}.npy", image, name)
        elif _may_be_several(value) and list(np.shape(value[0])) == described["shape"]:
            if len(value) != len(labels):
                raise InvalidInputError(f"compare has {len(value)} images of {name}, for {len(labels)} samplings.")
            for label, image in zip(labels, value):
                _save(place / f"{label}.npy", image, name)
        laid[name] = place if place.exists() else value
    return laid


def _may_be_several(value: Any) -> bool:
    """A list may also be the slices of one volume."""
    return callable(value) or isinstance(value, (Mapping, list, tuple)) and len(value) > 0


def _label_of(key: Any, undersample: Any, labels: Sequence[str]) -> str:
    given = list(undersample) if isinstance(undersample, (list, tuple)) else [undersample]
    for own, label in zip(given, labels):
        if len(given) == len(labels) and np.isscalar(own) and own == key:
            return label
    if key not in labels:
        raise InvalidInputError(f"compare names the sampling {key!r}, and they are {', '.join(labels)}.")
    return str(key)


def _save(path: Path, image: Any, name: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    np.save(path, as_array(image, f"The image of {name}"), allow_pickle=False)
