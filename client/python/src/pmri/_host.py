"""The one warm process that does this Python process's work. PipeHost.cs is the other end."""

import atexit
import collections
import contextlib
import io
import itertools
import json
import math
import os
import queue
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ._command import executable
from ._errors import ProcessError

Message = dict[str, Any]

PROTOCOL = 2
FAREWELL_SECONDS = 10
PATIENCE_SECONDS = 15

# Windows notices Ctrl+C only between waits.
POLL_SECONDS = 0.1

# .NET would put each slice into fresh pages, and touching those costs more than reading the slice.
MEMORY_SETTINGS = {
    "DOTNET_GCgen0size": f"{64 << 20:X}",
    "DOTNET_GCLOHThreshold": f"{12 << 20:X}",
    "DOTNET_GCRegionSize": f"{16 << 20:X}",
}


class Host:
    def __init__(self) -> None:
        self._process = _start()
        self._numbers = itertools.count(1)
        self._writing = threading.Lock()
        self._greeting: Message = {}
        self._inboxes: dict[int, queue.SimpleQueue[Message]] = {}
        self._last_words: collections.deque[str] = collections.deque(maxlen=20)
        self._relay = threading.Thread(target=self._relay_errors, name="pmri errors", daemon=True)
        self._reader = threading.Thread(target=self._deliver, name="pmri replies", daemon=True)
        self._relay.start()
        self._reader.start()

    @property
    def pid(self) -> int:
        return self._process.pid

    def check(self) -> None:
        """By asking it, since a process that has just been killed still seems to run."""
        with self.ask({"cancel": True}, patience=PATIENCE_SECONDS) as replies:
            next(replies)
        if self._greeting.get("protocol") != PROTOCOL:
            raise ProcessError(f"{executable()} is of another release than this package. Install pmri again.")
        if not os.path.isdir(self._greeting["folder"]):
            raise ProcessError("pmri's temporary folder is gone.")

    def new_folder(self) -> Path:
        """Inside a private one, which goes when the process does, however Python ends."""
        return Path(tempfile.mkdtemp(dir=self._greeting["folder"]))

    @contextlib.contextmanager
    def ask(self, request: Message, patience: float = math.inf) -> Iterator[Iterator[Message]]:
        """Gives the replies up to the last. Leaving early cancels the request, and waits until it has stopped."""
        number = next(self._numbers)
        inbox = self._inboxes[number] = queue.SimpleQueue()
        try:
            self._send({**request, "id": number})
            yield self._replies(inbox, patience)
        except BaseException:
            self._send({"id": number, "cancel": True})
            while number in self._inboxes and self._reader.is_alive():
                self._reader.join(POLL_SECONDS / 10)
            raise

    def close(self) -> None:
        assert self._process.stdin
        self._process.stdin.close()
        try:
            self._process.wait(FAREWELL_SECONDS)
        except subprocess.TimeoutExpired:
            self._process.kill()
        self._reader.join()

    def disown(self) -> None:
        """For a forked child, whose copies of the pipes would keep the parent's process alive."""
        for pipe in (self._process.stdin, self._process.stdout, self._process.stderr):
            assert pipe
            pipe.close()
        self._process.returncode = 0

    def _send(self, message: Message) -> None:
        assert isinstance(self._process.stdin, io.RawIOBase)

        # A broken pipe shows as the end of the replies.
        with self._writing, contextlib.suppress(OSError, ValueError):
            write_line(self._process.stdin, message)

    def _replies(self, inbox: "queue.SimpleQueue[Message]", patience: float) -> Iterator[Message]:
        overdue = time.monotonic() + patience
        reply: Message = {}
        while "exit" not in reply:
            try:
                reply = inbox.get(timeout=POLL_SECONDS)
            except queue.Empty:
                if not self._reader.is_alive() and inbox.empty():
                    raise self._death() from None
                if time.monotonic() > overdue:
                    print(f"pmri: waiting: process {self.pid} does not answer yet.", file=sys.stderr)
                    overdue += patience
            else:
                yield reply

    def _deliver(self) -> None:
        assert self._process.stdin and isinstance(self._process.stdout, io.RawIOBase)
        for line in lines(self._process.stdout):
            try:
                message = json.loads(line)
                number = message.get("id")
            except (ValueError, AttributeError):
                self._last_words.append(line.decode(errors="replace"))
                continue
            if "protocol" in message:
                self._greeting = message
            elif inbox := self._inboxes.get(number):
                inbox.put(message)
            if "exit" in message:
                self._inboxes.pop(number, None)

        self._process.stdin.close()
        self._process.wait()
        self._relay.join(timeout=1)
        if "root" in self._greeting:
            shutil.rmtree(self._greeting["root"], ignore_errors=True)

    def _relay_errors(self) -> None:
        """Only a crash, a plug-in or verbose=True writes here."""
        assert isinstance(self._process.stderr, io.RawIOBase)
        for line in lines(self._process.stderr):
            text = line.decode(errors="replace")
            self._last_words.append(text)
            with contextlib.suppress(OSError, ValueError):
                print(text, file=sys.stderr)

    def _death(self) -> ProcessError:
        code = self._process.wait()
        how = f"was killed by signal {-code}" if code < 0 else f"ended with exit code {code}"
        hint = " The system does that when memory runs out." if code == -9 else ""
        return ProcessError("\n".join([f"pmri's process {how}.{hint}", *self._last_words]))


def write_line(pipe: io.RawIOBase, message: Message) -> None:
    rest = memoryview(json.dumps(message).encode() + b"\n")
    while rest:
        rest = rest[pipe.write(rest) :]


def lines(pipe: io.RawIOBase) -> Iterator[bytes]:
    """A buffered reader holds a lock while it waits, which a forked child could never take."""
    rest = b""
    with pipe:
        while chunk := pipe.read(1 << 16):
            *whole, rest = (rest + chunk).split(b"\n")
            yield from whole


def _start() -> "subprocess.Popen[bytes]":
    # Apart from the terminal, so that Ctrl+C cancels one call and the process stays warm.
    flags = 0
    if sys.platform == "win32":
        flags = subprocess.CREATE_NO_WINDOW

    # Under srun, each Python process is to do its own work, not a share of one sweep.
    variables = {name: value for name, value in os.environ.items() if not name.startswith("SLURM_")}
    try:
        return subprocess.Popen(
            [executable(), "serve-pipes"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            bufsize=0,
            env={**MEMORY_SETTINGS, **variables},
            start_new_session=True,
            creationflags=flags,
        )
    except OSError as error:
        raise ProcessError(f"{executable()} cannot be started: {error}") from error


_starting = threading.Lock()
_current: Host | None = None


def host() -> Host:
    """One that has just answered."""
    global _current
    with _starting:
        if _current is not None:
            try:
                _current.check()
                return _current
            except ProcessError:
                _current.close()

        _current = Host()
        _current.check()
        return _current


def close() -> None:
    """Ends the process that does the work, and removes its files. The next call starts another."""
    global _current
    with _starting:
        if _current is not None:
            _current.close()
        _current = None


def _forget_in_child() -> None:
    global _current, _starting
    if _current is not None:
        _current.disown()
    _current = None
    _starting = threading.Lock()


atexit.register(close)
if sys.platform != "win32":
    os.register_at_fork(after_in_child=_forget_in_child)
