"""Arm64 under qemu-user, and Windows under Wine."""

import csv
import json
import os
import shutil
import subprocess
import zipfile
from pathlib import Path

import nibabel
import numpy as np
import pytest

# .NET maps its compiled code twice, once to write and once to run, which neither emulator follows.
EMULATED = {"DOTNET_EnableWriteXorExecute": "0"}
METHODS = "convex,adaptive,sense,paper,grappa,spirit,jsense,irgn-tgv,zero-filled"


class Command:
    def __init__(self, *words, **variables):
        self.words = words
        self.variables = {**os.environ, **EMULATED, **variables}

    def __call__(self, words, code=0, **options):
        arguments = [*self.words, *words.split()]
        ended = subprocess.run(arguments, env=self.variables, capture_output=True, encoding="utf-8", **options)
        assert ended.returncode == code, ended.stderr
        return ended


@pytest.fixture(scope="session")
def arm(built, tmp_path_factory):
    if not (shutil.which("qemu-aarch64") and os.environ.get("QEMU_LD_PREFIX")):
        pytest.skip("It needs qemu-user, and QEMU_LD_PREFIX")
    folder = tmp_path_factory.mktemp("arm")
    subprocess.run(["tar", "xf", built("pmri-*-linux-arm64.tar.gz"), "--strip-components=1", "-C", folder], check=True)
    return Command("qemu-aarch64", folder / "pmri")


@pytest.fixture(scope="session")
def windows(built, tmp_path_factory):
    if not shutil.which("wine"):
        pytest.skip("It needs Wine")
    folder = tmp_path_factory.mktemp("windows")
    with zipfile.ZipFile(built("pmri-*-win-x64.zip")) as archive:
        archive.extractall(folder)
    return Command("wine", next(folder.glob("*/pmri.exe")), WINEPREFIX=str(folder / "prefix"), WINEDEBUG="-all")


def nmse(path, reference):
    image, truth = (nibabel.load(own).get_fdata() for own in (path, reference))
    return np.sum((image - truth) ** 2) / np.sum(truth**2)


def errors(folder):
    with open(Path(folder, "volumes.csv"), newline="") as table:
        return [float(row["nmse"]) for row in csv.DictReader(table)]


@pytest.mark.parametrize("platform", ["arm", "windows"])
def test_the_demo_gives_the_same_images(request, native, platform):
    request.getfixturevalue(platform)("demo -o demo")

    difference = nmse("demo/best.nii.gz", native[1] / "best.nii.gz")
    print(f"{platform}: NMSE {difference:.1e}")
    assert difference < 1e-6
    assert errors("demo") == pytest.approx(errors(native[1]), rel=1e-2)


@pytest.mark.parametrize("platform", ["arm", "windows"])
@pytest.mark.parametrize("trajectory, methods", [("cartesian", METHODS), ("radial", "convex,adaptive")])
def test_every_method_has_the_same_error(request, native, platform, trajectory, methods):
    own = Command(native[0])
    own(f"simulate --size 48x40 --coils 4 --noise 0.01 --trajectory {trajectory} -o scan.mat")
    sweep = f"sweep scan.mat --undersample R=2 --grid method={methods} -o"
    own(f"{sweep} native")

    request.getfixturevalue(platform)(f"{sweep} emulated")

    assert errors("emulated") == pytest.approx(errors("native"), rel=1e-2)


def test_windows_expands_wildcards_speaks_utf8_and_resumes(windows):
    for name in ("one", "été"):
        assert "48×48" in windows(f"simulate --size 48 -o {name}.npy").stdout

    assert json.loads(windows("recon *.npy -o out --format dicom --json").stdout)["written"] == 2
    assert Path("out/été/image-000001.dcm").exists()
    for counted in ("computed", "reused"):
        assert json.loads(windows(r"sweep .\one.npy --undersample R=2 -o sweep --json").stdout)[counted] == 1
    for job in json.loads(windows("jobs list --dir sweep --json").stdout)["jobs"]:
        windows(f"jobs delete {job['job']} --dir sweep")
    assert os.listdir("sweep/store/kspace") == []
    assert list(Path(windows.variables["WINEPREFIX"]).rglob("pmri-store-*")) == []


def test_windows_loses_no_file(windows):
    windows("simulate --size 48 -o scan.npy")
    assert "overwrite an input" in windows("recon scan.npy -o SCAN.npy", code=2).stderr
    assert "absent.npy" in windows(r"recon scan.npy --mask C:\absent.npy -o out.npy", code=2).stderr

    # The shell holds the output open, as a viewer would.
    shell = Command("wine", "cmd", "/c", "Z:" + str(windows.words[1]).replace("/", "\\"), **windows.variables)
    assert "open in another program" in shell("recon scan.npy -o out.npy >out.npy", code=2).stderr
    assert sorted(os.listdir()) == ["out.npy", "scan.npy"]


def test_windows_serves_requests_over_pipes(windows):
    request = {"id": 1, "command": ["methods"], "inputs": [], "options": [], "directory": "C:\\", "variables": {}}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([*windows.words, "serve-pipes"], env=windows.variables, **pipes) as process:
        process.stdin.write(json.dumps(request).encode() + b"\n")
        process.stdin.flush()
        assert "folder" in json.loads(process.stdout.readline())
        assert "convex" in json.loads(process.stdout.readline())["printed"]

    assert process.returncode == 0
