"""These try what release.py built, as users would get it. They take a quarter of an hour, so CI leaves them out."""

import os
import subprocess
from pathlib import Path

import pytest

REPOSITORY = Path(__file__).resolve().parents[3]


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("PMRI_CLUSTER", "PMRI_EXECUTABLE", "PYTHONPATH"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture(scope="session")
def repository():
    return REPOSITORY


@pytest.fixture(scope="session")
def built():
    def newest(pattern):
        found = max((REPOSITORY / "artifacts").glob(pattern), key=os.path.getmtime, default=None)
        return found or pytest.skip(f"There is no artifacts/{pattern}: run release.py")

    return newest


@pytest.fixture(scope="session")
def native(built, tmp_path_factory):
    """The command from the plain archive, and the folder of its demo."""
    folder = tmp_path_factory.mktemp("native")
    subprocess.run(["tar", "xf", built("pmri-*-linux-x64.tar.gz"), "--strip-components=1", "-C", folder], check=True)
    subprocess.run([folder / "pmri", "demo", "-o", folder / "demo"], check=True)
    return folder / "pmri", folder / "demo"
