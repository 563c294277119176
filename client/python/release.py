"""Builds a wheel and a plain archive for each platform."""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
PLATFORMS = ["linux-x64", "linux-arm64", "osx-arm64", "win-x64"]


def build_wheel(platform: str, folder: Path) -> Path:
    subprocess.run(
        [sys.executable, "-m", "pip", "wheel", "--no-deps", "--no-build-isolation", "-w", str(folder), str(PACKAGE)],
        env={**os.environ, "PMRI_PLATFORM": platform, "PMRI_WHEEL_COMPRESSION": "deflated"},
        check=True,
    )
    return next(folder.glob("*.whl"))


def build_archive(wheel: Path, platform: str, output: Path) -> str:
    """The command alone, from the wheel, so that the two cannot differ."""
    name = f"pmri-{wheel.name.split('-')[1]}-{platform}"
    with zipfile.ZipFile(wheel) as packed:
        for member in packed.infolist():
            Path(packed.extract(member, wheel.parent)).chmod(member.external_attr >> 16 & 0o777)

    (wheel.parent / "pmri" / "_bin").rename(wheel.parent / name)
    kind = "zip" if platform.startswith("win") else "gztar"
    return shutil.make_archive(str(output / name), kind, wheel.parent, name)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("platforms", nargs="*", default=PLATFORMS, help=f"by default {', '.join(PLATFORMS)}")
    parser.add_argument("-o", "--output", type=Path, default=PACKAGE.parents[1] / "artifacts")
    given = parser.parse_args()
    given.output.mkdir(parents=True, exist_ok=True)
    for platform in given.platforms:
        with tempfile.TemporaryDirectory() as folder:
            wheel = build_wheel(platform, Path(folder))
            print("Wrote", build_archive(wheel, platform, given.output.resolve()))
            print("Wrote", shutil.copy(wheel, given.output))


if __name__ == "__main__":
    try:
        main()
    except subprocess.CalledProcessError as failure:
        sys.exit(failure.returncode)
