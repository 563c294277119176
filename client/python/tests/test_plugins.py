"""Methods of a file, in processes that the command starts."""

import json
import os
import signal
import subprocess
import sys
import textwrap
import time
from pathlib import Path

import numpy as np
import pytest

import pmri

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="It follows processes through /proc.")

SWEEP = "sweep scan.npy --axes coil,read,phase --undersample R=3,acs=14 --plugin mine.py --method mine --json"
EXACT = ("point", "number", "nmse", "ssim", "status")
PLUGIN = """
import os, signal, time, pathlib, pmri

@pmri.method({options})
def mine(problem, number: int = 0):
    pathlib.Path(f"pid-{{os.getpid()}}").touch()
{body}
    return (1 - number / 1000) * problem.adjoint(problem.kspace)
"""


@pytest.fixture(autouse=True)
def scan(kspace, in_own_folder):
    np.save("scan.npy", kspace)


@pytest.fixture
def start():
    """Starts the command with no pmri on its Python's path."""
    started = []

    def run(words, **variables):
        inherited = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, "start_new_session": True}
        environment = {**inherited, "PMRI_PYTHON": sys.executable, **variables}
        started.append(subprocess.Popen([os.environ["PMRI_EXECUTABLE"], *words.split()], env=environment, **options))
        return started[-1]

    yield run
    for process in started:
        process.kill()
        process.communicate()


def write_plugin(body="", options=""):
    Path("mine.py").write_text(PLUGIN.format(body=textwrap.indent(textwrap.dedent(body), "    "), options=options))


def numbers(count):
    return "--grid number=" + ",".join(map(str, range(count)))


def pids():
    return [int(path.name[4:]) for path in Path().glob("pid-*")]


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
    except (FileNotFoundError, ProcessLookupError):
        return False


def until(condition):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def exact(folder):
    return [[row[name] for name in EXACT] for row in pmri.Table.read(f"{folder}/results.csv")]


@pytest.mark.parametrize("options, most", [("", 3), ("processes=1", 1)])
def test_processes_stay_warm_and_end_with_the_command(start, options, most):
    write_plugin("time.sleep(0.02)", options)
    printed, _ = start(f"{SWEEP} {numbers(40)} --workers 3 -o out").communicate()

    assert json.loads(printed)["computed"] == 40
    assert min(2, most) <= len(pids()) <= most
    assert not any(map(is_running, pids()))


def test_each_kind_of_fault_harms_only_its_own_task(start):
    write_plugin(
        """
        print('{"operate": "fail"}'); os.system("echo noise")
        if number == 1: raise ValueError("no good")
        if number == 2: os.kill(os.getpid(), signal.SIGSEGV)
        if number == 3: time.sleep(1000)
        if number == 4: return problem.kspace[:2]
        if number == 5: return problem.kspace * float("nan")
        if number == 6: input()
        """,
        "timeout=3",
    )
    printed, said = start(f"{SWEEP} {numbers(9)} -o out").communicate()

    causes = [row["message"] or "" for row in pmri.Table.read("out/results.csv")]
    expected = ["no good (mine.py:9 in mine)", "killed by signal 11", "after 3 s", "has the shape", "NaN", "EOFError"]
    assert [words in cause for words, cause in zip(expected, causes[1:])] == [True] * 6, causes
    assert (json.loads(printed)["computed"], json.loads(printed)["failed"]) == (3, 6)
    assert 'raise ValueError("no good")' in said and "noise" in said
    assert not any(map(is_running, pids()))


@pytest.mark.parametrize("stop", [lambda pid: os.killpg(pid, signal.SIGINT), lambda pid: os.kill(pid, signal.SIGKILL)])
def test_busy_processes_end_when_the_command_is_interrupted_or_killed(start, stop):
    write_plugin("while True: pass")
    process = start(f"{SWEEP} {numbers(40)} --workers 2 -o out")
    until(lambda: len(pids()) == 2)
    stop(process.pid)

    assert "Traceback" not in process.communicate(timeout=60)[1]
    until(lambda: not any(map(is_running, pids())))


def test_the_table_is_the_same_under_slurm_with_a_process_killed(start):
    write_plugin("time.sleep(0.1)")
    slurm = {"SLURM_JOB_ID": "7", "SLURM_STEP_ID": "0", "SLURM_STEP_NUM_TASKS": "2", "SLURM_STEP_NUM_NODES": "1"}
    slurm["SLURM_CPUS_PER_TASK"] = "1"
    tasks = [start(f"{SWEEP} {numbers(150)} -o shared", SLURM_PROCID=str(rank), **slurm) for rank in range(2)]
    until(lambda: len(pids()) == 2)
    os.kill(pids()[0], signal.SIGKILL)
    for task in tasks:
        task.communicate()

    assert [task.returncode for task in tasks] == [0, 0]
    assert len(set(pmri.Table.read("shared/results.csv").column("silo"))) == 2
    write_plugin()
    start(f"{SWEEP} {numbers(150)} -o local").communicate()
    assert exact("shared") == exact("local")


@pytest.mark.filterwarnings("ignore::pmri.PmriWarning")
def test_results_follow_the_source_whether_the_file_is_named_or_imported(kspace, monkeypatch):
    def computed(method="own", **options):
        return pmri.sweep(kspace, method, 2, output="out", **options).record["computed"]

    source = "import pmri, helpers\n@pmri.method\ndef own(p): return helpers.GAIN * p.adjoint(p.kspace)\n"
    Path("helpers.py").write_text("GAIN = 1\n")
    Path("plugged.py").write_text(source)
    assert computed(plugin="plugged.py") == 1
    Path("plugged.py").write_text(source + "@pmri.method\ndef other(p): pass\n")
    assert computed(plugin="plugged.py") == 0
    Path("helpers.py").write_text("GAIN = 2\n")
    assert computed(plugin="plugged.py") == 1

    monkeypatch.syspath_prepend(Path().absolute())
    assert computed(__import__("plugged").own) == 0
    stored = b"".join(path.read_bytes() for path in Path("out").rglob("*") if path.is_file())
    assert b"GAIN" not in stored


def test_a_file_that_is_edited_during_a_sweep_is_not_mixed_in(start):
    write_plugin("if number == 1: open('mine.py', 'a').write('# edited'); os._exit(1)")
    _, said = start(f"{SWEEP} {numbers(3)} --workers 1 -o out").communicate()
    assert "was edited since this command began" in said


@pytest.mark.parametrize(
    "source, words",
    [
        ("def mine(problem): pass", "no function that is marked @pmri.method"),
        ("import absent_module", "No module named 'absent_module'"),
        ("def mine(:", "SyntaxError"),
        ("import os; os._exit(4)", "ended with exit code 4"),
        ("import pmri; pmri.methods(plugin=__file__)", "loads itself as a plug-in"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(source, words):
    Path("mine.py").write_text(source)
    with pytest.raises(pmri.InvalidInputError, match=f"mine.py cannot be used: .*{words}"):
        pmri.methods(plugin="mine.py")


def test_a_missing_python_is_named(start):
    write_plugin()
    assert "PMRI_PYTHON" in start("methods --plugin mine.py", PMRI_PYTHON="/absent/python").communicate()[1]
