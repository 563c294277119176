"""The process that runs a plug-in file's methods for the command. PythonProcess.cs is the other end."""

import faulthandler
import hashlib
import importlib.util
import io
import json
import os
import queue
import signal
import sys
import threading
import types
from pathlib import Path

from ._errors import InvalidInputError
from ._host import Message, lines, write_line

LOADING = "PMRI_PLUGIN_LOADING"
ANY_NUMBER = 1024


class Parent:
    """Takes the standard streams for messages, so that the user's code can neither print into them nor read them."""

    def __init__(self) -> None:
        self._requests, self._replies = io.FileIO(os.dup(0), "r"), io.FileIO(os.dup(1), "w")
        self._inbox: queue.SimpleQueue[Message] = queue.SimpleQueue()
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(2, 1)
        if sys.platform != "win32":
            os.register_at_fork(after_in_child=self._disown)
        threading.Thread(target=self._listen, daemon=True).start()

    def send(self, message: Message) -> None:
        write_line(self._replies, message)

    def receive(self) -> Message:
        return self._inbox.get()

    def exchange(self, message: Message) -> Message:
        self.send(message)
        return self.receive()

    def _listen(self) -> None:
        for line in lines(self._requests):
            self._inbox.put(json.loads(line))

        # The command is gone, however it ended and whatever the method is doing.
        os._exit(0)

    def _disown(self) -> None:
        """A child's copies of the pipes would hide this process's death."""
        self._requests.close()
        self._replies.close()


def main() -> None:
    # Ctrl+C reaches the command too, which ends this process.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    faulthandler.enable()
    parent = Parent()
    path = Path(sys.argv[2])
    sys.argv = [str(path)]
    if importlib.util.find_spec("numpy") is None:
        parent.exchange({"error": f"{sys.executable} has no NumPy. Name a Python that has in PMRI_PYTHON."})

    from . import _channel, _method

    try:
        found = {own: None for own in vars(_load(path)).values() if isinstance(own, _method.Method)}
        if not found:
            raise InvalidInputError("it has no function that is marked @pmri.method.")
        methods = _method.Methods(found)
    except BaseException as error:
        parent.exchange({"error": _method.explain(error, set())})
        raise

    channel = _channel.Channel(parent.exchange)
    _channel.lend(channel)
    processes = min(own.processes or ANY_NUMBER for own in found)
    parent.send({"methods": methods.declarations(), "processes": processes, "files": _digest_of_files(path)})
    while True:
        methods.solve(parent.receive(), channel)


def _load(path: Path) -> types.ModuleType:
    """As if it were imported from its own folder, but never from a cache, which goes by whole seconds."""
    if os.environ.get(LOADING) == str(path):
        raise InvalidInputError('it loads itself as a plug-in. Put that call under if __name__ == "__main__".')
    name = path.stem if path.stem not in sys.modules else f"{path.stem}_plugin"
    module = sys.modules[name] = types.ModuleType(name)
    module.__file__ = str(path)
    sys.path.insert(1, str(path.parent))
    os.environ[LOADING] = str(path)
    exec(compile(path.read_bytes(), path, "exec", dont_inherit=True), vars(module))
    return module


def _digest_of_files(plugin: Path) -> str:
    """Of the plug-in, and of the modules beside it that it has imported."""
    digest = hashlib.sha256()
    files = {str(vars(module).get("__file__")) for module in list(sys.modules.values()) if hasattr(module, "__dict__")}
    for file in sorted(map(Path, files)):
        if file.parent == plugin.parent and file.is_file():
            digest.update(file.read_bytes())
    return digest.hexdigest()
