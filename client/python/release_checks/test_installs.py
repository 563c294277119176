import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest

RECON = """
import numpy, pmri, pmri._host, sys
numpy.save("python.npy", pmri.recon(numpy.load("scan.npy"), undersample="R=4,acs=24").image)
[runtime] = {line.split()[-1] for line in open(f"/proc/{pmri._host.host().pid}/maps") if "libcoreclr.so" in line}
assert runtime.startswith(sys.prefix), runtime
"""


OWN_METHOD = """
import pmri, runpy, sys
kspace = pmri.simulate(noise=0.01)
landweber = runpy.run_path(sys.argv[1])["landweber"]
here = pmri.sweep(kspace, [landweber, "convex"], "R=3,acs=24", grid={"steps": [5, 20]})
apart = pmri.recon(kspace, "landweber", "R=3,acs=24", steps=20, plugin=sys.argv[1])
assert here.table[0]["nmse"] > here.table[1]["nmse"] == apart.nmse
assert landweber(pmri.problem(kspace, undersample="R=3,acs=24")).shape == (256, 256)
"""


def run(*arguments, **options):
    subprocess.run(arguments, check=True, **options)


def check_command(command, native, **options):
    """Leaves scan.npy, and gives the archive's image of it."""
    archived, demo = native
    run(command, "demo", **options)
    assert Path("pmri-demo/best.nii.gz").read_bytes() == (demo / "best.nii.gz").read_bytes()

    run(archived, *"simulate --noise 0.01 -o scan.npy".split())
    run(archived, *"recon scan.npy --undersample R=4,acs=24 -o archived.npy".split())
    run(command, *"recon scan.npy --undersample R=4,acs=24 -o own.npy".split(), **options)
    assert np.array_equal(np.load("own.npy"), np.load("archived.npy"))
    return np.load("archived.npy")


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_pip_installs_a_package_that_needs_no_dotnet(source, built, native, repository, tmp_path):
    # NumPy and setuptools are the system's, so that no index is needed.
    run(sys.executable, "-m", "venv", "--system-site-packages", "venv")
    url = f"git+{repository.as_uri()}#subdirectory=client/python"
    wanted = built("pmri-*-manylinux*_x86_64.whl") if source == "wheel" else url
    run("venv/bin/pip", "install", "--no-index", "--no-build-isolation", wanted)

    bare = {"PATH": str(tmp_path / "venv/bin"), "DOTNET_ROOT": str(tmp_path / "absent")}
    expected = check_command("pmri", native, env=bare)
    run("python", "-c", RECON, env=bare)
    assert np.array_equal(np.load("python.npy"), expected)

    plugin = repository / "examples" / "python" / "methods.py"
    run("python", "-c", OWN_METHOD, plugin, env=bare)
    run("pmri", "methods", "landweber", "--plugin", plugin, env=bare)


def test_the_dotnet_tool_gives_the_same_images(native, repository, tmp_path, monkeypatch):
    places = ["-o", tmp_path / "feed", "--artifacts-path", tmp_path / "build"]
    run("dotnet", "pack", "client/Pmri.Cli", "--disable-build-servers", *places, cwd=repository)
    monkeypatch.setenv("NUGET_PACKAGES", str(tmp_path / "packages"))
    monkeypatch.setenv("DOTNET_ROOT", str(Path(shutil.which("dotnet")).resolve().parent))
    run("dotnet", "tool", "install", "Pmri.Cli", "--tool-path", "tool", "--source", "feed")

    check_command("tool/pmri", native)
    monkeypatch.setenv("PMRI_PYTHON", sys.executable)
    run("tool/pmri", "methods", "landweber", "--plugin", repository / "examples" / "python" / "methods.py")


@pytest.mark.parametrize(
    "tag, command, magic",
    [
        ("manylinux_2_27_x86_64", "pmri", b"\x7fELF"),
        ("manylinux_2_27_aarch64", "pmri", b"\x7fELF"),
        ("macosx_12_0_arm64", "pmri", b"\xcf\xfa\xed\xfe\x0c\x00\x00\x01"),
        ("win_amd64", "pmri.exe", b"MZ"),
    ],
)
def test_each_wheel_carries_its_own_command_and_the_licences(built, repository, tag, command, magic):
    with zipfile.ZipFile(built(f"pmri-*-{tag}.whl")) as wheel:
        assert wheel.read(f"pmri/_bin/{command}").startswith(magic)
        assert command.endswith(".exe") or wheel.getinfo(f"pmri/_bin/{command}").external_attr >> 16 & 0o111
        assert b"Microsoft.Orleans.Core" in wheel.read("pmri/_bin/THIRD-PARTY-NOTICES.txt")
        assert "pmri/py.typed" in wheel.namelist()
        assert str(repository).encode() not in wheel.read("pmri/_bin/pmri.dll")
