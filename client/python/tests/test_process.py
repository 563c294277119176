"""The warm process: how it is shared, interrupted, lost and ended."""

import json
import multiprocessing
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import pmri
from pmri._host import host

HOW = "R=3,acs=14"
ENDLESS = {"undersample": HOW, "tolerance": 0, "max_iterations": 1_000_000}
KILL = getattr(signal, "SIGKILL", signal.SIGTERM)

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="It looks into /proc, or forks")


def until(holds):
    deadline = time.monotonic() + 60
    while not holds():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except (FileNotFoundError, ProcessLookupError):
        return False


def has_solver(pid):
    try:
        return any("pmri solver" in name.read_text() for name in Path(f"/proc/{pid}/task").glob("*/comm"))
    except (FileNotFoundError, ProcessLookupError):
        return True


def image_of(kspace):
    return pmri.recon(kspace, undersample=HOW).image


def test_threads_share_one_process_and_get_their_own_images(kspace):
    scans = [np.roll(kspace, number, axis=0) * (1 + number) for number in range(8)]
    expected = [image_of(scan) for scan in scans]
    pid = host().pid

    with ThreadPoolExecutor(4) as pool:
        assert np.array_equal(list(pool.map(image_of, scans)), expected)
    assert host().pid == pid


def test_a_call_ends_while_another_goes_on_and_a_killed_process_fails_only_that(kspace):
    expected = image_of(kspace)
    begun = threading.Event()
    with ThreadPoolExecutor(1) as pool:
        endless = pool.submit(pmri.recon, kspace, progress=lambda *_: begun.set(), **ENDLESS)
        try:
            assert begun.wait(60)
            assert np.array_equal(image_of(kspace), expected)
            assert not endless.done()
            folder = host().new_folder()
        finally:
            os.kill(host().pid, KILL)

        with pytest.raises(pmri.ProcessError, match="pmri's process"):
            endless.result()

    assert not folder.parents[1].exists()
    assert np.array_equal(image_of(kspace), expected)


def test_a_process_or_folder_that_is_lost_between_calls_is_replaced(kspace):
    expected = image_of(kspace)
    os.kill(host().pid, KILL)
    assert np.array_equal(image_of(kspace), expected)

    shutil.rmtree(host().new_folder().parent)
    assert np.array_equal(image_of(kspace), expected)


@on_linux
@pytest.mark.parametrize("function", ["recon", "sweep"])
def test_ctrl_c_stops_the_work_and_keeps_the_process(python, function):
    script = f"""if True:
        import pmri, pmri._host, sys
        kspace, pid = pmri.simulate(size=48), pmri._host.host().pid
        told = []
        try:
            pmri.{function}(kspace, **{ENDLESS}, progress=lambda *_: told or told.append(print(pid, flush=True)))
        except KeyboardInterrupt:
            print(pmri.recon(kspace).image.shape, pmri._host.host().pid == pid, flush=True)
            import time; time.sleep(100)"""
    child = python("-c", script)
    pid = int(child.stdout.readline())
    assert has_solver(pid)

    os.killpg(child.pid, signal.SIGINT)

    assert child.stdout.readline() == "(48, 48) True\n"
    until(lambda: not has_solver(pid))
    assert is_running(pid)


@on_linux
@pytest.mark.parametrize("ending", ["sys.exit()", "os.kill(os.getpid(), 9)"])
def test_the_process_and_its_files_end_with_python(python, tmp_path, ending):
    script = f"""if True:
        import os, pmri, pmri._host, sys, time
        found = pmri.sweep(pmri.simulate(size=48), undersample=2)
        print(pmri._host.host().pid, os.getpid(), found.folder, flush=True)
        if os.fork() == 0:
            time.sleep(100)
        {ending}"""
    child = python("-c", script)
    pid, group, folder = child.stdout.readline().split()
    try:
        assert Path(folder).is_relative_to(tmp_path / "temp")
        until(lambda: not is_running(pid))
        assert list((tmp_path / "temp").glob("pmri*")) == []
    finally:
        os.killpg(int(group), signal.SIGKILL)


@on_linux
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_forked_workers_get_processes_of_their_own(kspace):
    expected = image_of(kspace)
    pid = host().pid

    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert np.array_equal(pool.map(image_of, [kspace] * 2), [expected] * 2)
    assert np.array_equal(image_of(kspace), expected)
    assert host().pid == pid


@on_linux
def test_a_command_that_is_missing_or_crashes_says_so(kspace, monkeypatch):
    pmri.close()
    monkeypatch.setenv("PMRI_EXECUTABLE", "crash")
    with pytest.raises(pmri.ProcessError, match="There is no crash"):
        image_of(kspace)

    Path("crash").write_text("#!/bin/sh\necho no runtime >&2\nexit 7\n")
    Path("crash").chmod(0o755)
    with pytest.raises(pmri.ProcessError, match="exit code 7.\nno runtime"):
        image_of(kspace)


def test_the_command_starts_without_numpy_and_keeps_its_exit_code(python):
    assert python("-m", "pmri", "info", "absent.h5").wait() == 2
    assert python("-c", "import pmri._command, sys; sys.exit('numpy' in sys.modules)").wait() == 0
    assert "methods" in json.loads(python("-m", "pmri", "methods", "--json").stdout.read())


def test_a_request_that_is_no_json_ends_the_process_with_its_cause():
    ended = subprocess.run([os.environ["PMRI_EXECUTABLE"], "serve-pipes"], input=b"hello\n", capture_output=True)
    assert ended.returncode == 2
    assert b"did not understand" in ended.stderr
