"""One scan, reconstructed at one setting."""

import dataclasses
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import numpy.typing as npt

from ._call import Call
from ._errors import InvalidInputError
from ._picture import png

MEASURES = ("nmse", "psnr", "ssim", "nmseInside", "psnrInside", "ssimInside", "holdout")


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Result:
    """Arrays, and how they were made. In a notebook it shows itself as a picture."""

    arrays: dict[str, npt.NDArray[Any]]
    """The image, and those that `save` named."""

    record: dict[str, Any]
    """The fields of the sidecar, and of the command's JSON."""

    @property
    def image(self) -> npt.NDArray[np.float32]:
        """Magnitudes in the scan's units, as (..., slice, read, phase) without further axes of length one."""
        return self.arrays["image"]

    @property
    def phase(self) -> npt.NDArray[np.float32]:
        """In radians. It needs save="phase"."""
        return self["phase"]

    @property
    def method(self) -> str:
        return str(self.record["method"])

    @property
    def parameters(self) -> dict[str, Any]:
        return dict(self.record["parameters"])

    @property
    def measures(self) -> dict[str, float]:
        """Those that apply. All but holdout need a ground truth, which `undersample` makes of a full scan."""
        return {name: self.record[name] for name in MEASURES if self.record.get(name) is not None}

    @property
    def nmse(self) -> float | None:
        return self.measures.get("nmse")

    @property
    def psnr(self) -> float | None:
        return self.measures.get("psnr")

    @property
    def ssim(self) -> float | None:
        return self.measures.get("ssim")

    @property
    def acceleration(self) -> float | None:
        """The net one, with the calibration region counted."""
        value: float | None = self.record["acceleration"]
        return value

    @property
    def noise(self) -> dict[str, Any] | None:
        """The replicas' noise, and the medians of gfactor, snr and psf in the object. It needs one of them saved."""
        found: dict[str, Any] | None = self.record.get("noise")
        return found

    @property
    def acquisition(self) -> dict[str, Any]:
        """What is known of the scan, under the names and in the units of BIDS, such as EchoTime in seconds."""
        return {name: value for name, value in self.record.items() if name[0].isupper()}

    @property
    def assumed(self) -> list[str]:
        return list(self.record["assumed"])

    @property
    def warnings(self) -> list[str]:
        return list(self.record["warnings"])

    @property
    def doubts(self) -> list[str]:
        """Reasons to think the image wrong; none if it is plausible."""
        return list(self.record["doubts"])

    def __getitem__(self, kind: str) -> npt.NDArray[Any]:
        if kind not in self.arrays:
            raise KeyError(f"This result has no {kind}. Ask for it with save={kind!r}.")
        return self.arrays[kind]

    def picture(self, kind: str = "image") -> "Picture":
        """One of the arrays as a PNG; of a complex one, the magnitude."""
        return Picture(png(self[kind], is_phase=kind == "phase"))

    def __repr__(self) -> str:
        facts = [self.method, "x".join(map(str, self.image.shape))]
        facts += [f"{name} {self.measures[name]:.4g}" for name in ("nmse", "ssim") if name in self.measures]
        facts += ["PROBABLY WRONG"] if self.doubts else []
        return f"<pmri.Result {', '.join(facts)}>"

    def _repr_png_(self) -> bytes:
        return png(self.image)


class Picture(bytes):
    """The bytes of a PNG file, which a notebook shows."""

    def __repr__(self) -> str:
        return f"<PNG of {len(self):,} bytes>"

    def _repr_png_(self) -> bytes:
        return bytes(self)


class ResultFiles:
    """Where the command is to write a result, to be read back."""

    def __init__(self, call: Call, save: str | Iterable[str]) -> None:
        kinds = [save] if isinstance(save, str) else list(save)
        if isinstance(save, dict) or not all(isinstance(kind, str) for kind in kinds):
            raise InvalidInputError("save takes the names of arrays, as in save=['phase']. They are returned.")
        self._call = call
        self.image = call.folder / "image.npy"
        self.others: dict[str, Path] = {
            kind: call.folder / f"array-{number}.npy" for number, kind in enumerate(kinds) if kind != "image"
        }

    def read(self, printed: dict[str, Any]) -> Result:
        sidecar = json.loads(self.image.with_suffix(".json").read_text(encoding="utf-8"))
        arrays = {kind: np.load(path) for kind, path in {"image": self.image, **self.others}.items()}
        record = {**sidecar, **printed, "warnings": self._call.warnings}
        return Result(arrays, {key: record[key] for key in record if key not in ("arrays", "output", "volumes")})
