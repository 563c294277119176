"""Puts a self-contained, precompiled pmri into the wheel. PMRI_PLATFORM names another platform than this one."""

import json
import os
import platform
import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

from setuptools import Distribution, setup
from setuptools.command.build_py import build_py

try:
    from setuptools.command.bdist_wheel import bdist_wheel
except ImportError:  # Before setuptools 70.1.
    from wheel.bdist_wheel import bdist_wheel

REPOSITORY = Path(__file__).resolve().parents[2]

# The oldest systems are those that .NET 10 itself starts on.
WHEEL_TAGS = {
    "linux-x64": "manylinux_2_27_x86_64",
    "linux-arm64": "manylinux_2_27_aarch64",
    "osx-arm64": "macosx_12_0_arm64",
    "osx-x64": "macosx_12_0_x86_64",
    "win-x64": "win_amd64",
    "win-arm64": "win_arm64",
}


def target() -> str:
    system = {"Darwin": "osx", "Windows": "win"}.get(platform.system(), platform.system().lower())
    machine = platform.machine().lower()
    processor = {"x86_64": "x64", "amd64": "x64", "aarch64": "arm64"}.get(machine, machine)
    name = os.environ.get("PMRI_PLATFORM") or f"{system}-{processor}"
    if name not in WHEEL_TAGS:
        raise SystemExit(f"pmri is not built for {name}, only for {', '.join(WHEEL_TAGS)}.")
    return name


def version() -> str:
    properties = REPOSITORY / "Directory.Build.props"
    if not properties.exists():
        raise SystemExit("pmri is built from its whole repository. Install from a clone, a git URL or a wheel.")
    return ElementTree.parse(properties).findtext(".//Version", "")


def publish(folder: Path) -> None:
    dotnet = shutil.which("dotnet")
    if dotnet is None:
        raise SystemExit("Building pmri needs the .NET 10 SDK, and dotnet is not on the PATH. A wheel needs none.")

    shutil.rmtree(folder, ignore_errors=True)
    arguments = [
        "publish",
        "client/Pmri.Cli",
        f"--runtime={target()}",
        "--self-contained",
        f"--output={folder}",
        "--artifacts-path=artifacts/build",
        "-nodeReuse:false",
        "-p:PublishReadyToRun=true",
        "-p:DebugType=none",
        "-p:PublishDocumentationFile=false",
        "-p:PublishReferencesDocumentationFiles=false",
    ]
    # The compiler does not run for long enough to gain from profiling itself.
    environment = {**os.environ, "DOTNET_TieredPGO": "0"}
    if subprocess.run([dotnet, *arguments], cwd=REPOSITORY, env=environment).returncode != 0:
        raise SystemExit("pmri could not be built. The lines above say why.")

    # It needs LTTng, which a manylinux wheel may not, and serves only to trace .NET itself.
    (folder / "libcoreclrtraceptprovider.so").unlink(missing_ok=True)
    (folder / "THIRD-PARTY-NOTICES.txt").write_text("\n\n".join(notices(folder)), encoding="utf-8")


def notices(folder: Path) -> Iterator[str]:
    """Of each package in the build: its licence and copyright, and the texts that it carries."""
    restored = json.loads((REPOSITORY / "artifacts/build/obj/Pmri.Cli/project.assets.json").read_bytes())
    seen = set()
    for name in json.loads((folder / "pmri.deps.json").read_bytes())["libraries"]:
        package = name.removeprefix("runtimepack.")
        homes = [Path(root, package.lower()) for root in restored["packageFolders"]]
        for manifest in (file for home in homes for file in home.glob("*.nuspec")):
            facts = ElementTree.parse(manifest)
            yield "\n".join([package, *(facts.findtext(f".//{{*}}{tag}", "") for tag in ("licenseUrl", "copyright"))])
            for file in sorted(manifest.parent.iterdir()):
                if file.name.upper().startswith(("LICENSE", "THIRD")) and file.read_bytes() not in seen:
                    seen.add(file.read_bytes())
                    yield file.read_text(encoding="utf-8-sig", errors="replace")


class BuildWithCommand(build_py):  # type: ignore[misc]
    def run(self) -> None:
        super().run()
        package = Path(__file__).parent / "src" if self.editable_mode else Path(self.build_lib)
        publish(package.resolve() / "pmri" / "_bin")


class PlatformWheel(bdist_wheel):  # type: ignore[misc]
    def initialize_options(self) -> None:
        super().initialize_options()
        # pip unpacks the wheel at once. Only release.py builds one to hand on.
        self.compression = os.environ.get("PMRI_WHEEL_COMPRESSION", "stored")

    def get_tag(self) -> tuple[str, str, str]:
        return "py3", "none", WHEEL_TAGS[target()]


class BinaryDistribution(Distribution):  # type: ignore[misc]
    def has_ext_modules(self) -> bool:
        return True


setup(
    version=version(),
    distclass=BinaryDistribution,
    cmdclass={"build_py": BuildWithCommand, "bdist_wheel": PlatformWheel},
)
