"""The pmri command that this package carries."""

import os
import sys

from ._errors import ProcessError


def executable() -> str:
    name = "pmri.exe" if sys.platform == "win32" else "pmri"
    path = os.environ.get("PMRI_EXECUTABLE") or os.path.join(os.path.dirname(__file__), "_bin", name)
    if not os.path.isfile(path):
        raise ProcessError(f"There is no {path}. Install pmri with pip, or name a build in PMRI_EXECUTABLE.")
    return os.path.abspath(path)


def for_plugins() -> dict[str, str]:
    """The variables under which a Python plug-in runs in this Python, and calls this command."""
    return {"PMRI_PYTHON": os.environ.get("PMRI_PYTHON") or sys.executable, "PMRI_EXECUTABLE": executable()}


def main() -> None:
    try:
        command = [executable(), *sys.argv[1:]]
        os.environ.update(for_plugins())
        if sys.platform == "win32":
            sys.exit(_run_as_child(command))
        os.execv(command[0], command)
    except (OSError, ProcessError) as error:
        sys.exit(f"pmri: {error}")


def _run_as_child(command: list[str]) -> int:
    """Windows cannot replace a process. Ctrl+C reaches the child too, which is left to stop cleanly."""
    import signal
    import subprocess

    signal.signal(signal.SIGINT, lambda *_: None)
    return subprocess.call(command)
