"""The tests take the package from this checkout, and the command from PMRI_EXECUTABLE or else its build."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

REPOSITORY = Path(__file__).resolve().parents[3]
SOURCE = REPOSITORY / "client" / "python" / "src"
BUILDS = (REPOSITORY / "client" / "Pmri.Cli" / "bin").glob("*/net*/pmri" + ".exe" * (sys.platform == "win32"))

sys.path.insert(0, str(SOURCE))
os.environ.pop("PMRI_CLUSTER", None)
if "PMRI_EXECUTABLE" not in os.environ:
    newest = max(BUILDS, key=lambda build: (build.parent / "pmri.dll").stat().st_mtime, default=None)
    if newest is None:
        raise pytest.UsageError("Build the command first: dotnet build client/Pmri.Cli")
    os.environ["PMRI_EXECUTABLE"] = str(newest)


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def repository():
    return REPOSITORY


@pytest.fixture(scope="session")
def kspace():
    """Not square, so that swapped axes show."""
    import pmri

    values = pmri.simulate(size=(64, 48), coils=6, noise=0.01)
    values.flags.writeable = False
    return values


@pytest.fixture
def command():
    """Runs the command in a process of its own, and gives its JSON."""

    def run(words):
        arguments = [os.environ["PMRI_EXECUTABLE"], *words.split(), "--json"]
        return json.loads(subprocess.run(arguments, check=True, stdout=subprocess.PIPE).stdout)

    return run


@pytest.fixture
def python(tmp_path):
    """Starts another Python, with a temporary folder of its own, and ends it after the test."""
    started = []
    (tmp_path / "temp").mkdir()

    def start(*arguments):
        variables = {**os.environ, "PYTHONPATH": str(SOURCE), "TMPDIR": str(tmp_path / "temp")}
        started.append(
            subprocess.Popen(
                [sys.executable, *arguments], env=variables, stdout=subprocess.PIPE, text=True, start_new_session=True
            )
        )
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.wait()
        process.stdout.close()
