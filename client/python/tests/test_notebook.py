import base64
import json
import os
import re
import subprocess
import sys

import pytest

import pmri


def code_of(path):
    cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
    return ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]


@pytest.fixture
def notebook(monkeypatch):
    """Runs cells in a real Jupyter kernel, and gives each cell's outputs."""
    nbclient = pytest.importorskip("nbclient")
    nbformat = pytest.importorskip("nbformat")
    monkeypatch.setenv("PYTHONPATH", os.path.dirname(os.path.dirname(pmri.__file__)))
    monkeypatch.setenv("PATH", os.path.dirname(sys.executable), prepend=os.pathsep)

    def run(document):
        document = nbformat.reads(json.dumps(document), as_version=4)
        nbformat.validate(document)
        nbclient.NotebookClient(document, timeout=300).execute()
        return [cell.outputs for cell in document.cells if cell.cell_type == "code"]

    return run


@pytest.mark.filterwarnings("ignore")
def test_the_tour_runs_and_shows_pictures_and_tables(repository, notebook):
    cells = notebook(json.loads((repository / "examples" / "tour.ipynb").read_text(encoding="utf-8")))

    outputs = [output for cell in cells for output in cell]
    shown = [output.data for output in outputs if "data" in output]
    pictures = {base64.b64decode(data["image/png"]) for data in shown if "image/png" in data}
    assert len(pictures) >= 4
    assert all(picture.startswith(b"\x89PNG") for picture in pictures)
    assert sum("<table>" in data.get("text/html", "") for data in shown) >= 2
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []


@pytest.mark.filterwarnings("ignore")
def test_a_function_of_a_notebook_is_searched_and_reported_beside_convex(repository, notebook):
    notebook(json.loads((repository / "examples" / "own-method.ipynb").read_text(encoding="utf-8")))

    trials = pmri.Table.read("own-search/volumes.csv")
    own, *others = pmri.Table.read("own-method/volumes.csv")
    plain = pmri.recon(pmri.simulate(size=128, noise=0.01), "zero-filled", "pattern=random,R=4,centre=0.14")
    assert len(set(trials.column("strength"))) == 10
    assert own["nmse"] == min(trials.column("nmse")) < plain.nmse / 4
    assert {row["method"] for row in others} == {"convex"}
    with open("own-method/report.html", encoding="utf-8") as report:
        assert "plug-and-play" in report.read()


@pytest.mark.filterwarnings("ignore")
def test_a_notebook_shows_progress_and_can_be_interrupted(monkeypatch):
    manager = pytest.importorskip("jupyter_client.manager")
    monkeypatch.setenv("PYTHONPATH", os.path.dirname(os.path.dirname(pmri.__file__)))
    kernel, client = manager.start_new_kernel()
    bars = []

    def interrupt_at_the_bar(message):
        if (markup := message["content"].get("data", {}).get("text/html")) is not None:
            bars.append(markup)
            if len(bars) == 1:
                kernel.interrupt_kernel()

    try:
        endless = "import pmri; pmri.recon(pmri.simulate(size=48), undersample=2, tolerance=0, max_iterations=10**6)"
        reply = client.execute_interactive(endless, output_hook=interrupt_at_the_bar, timeout=120)
    finally:
        client.stop_channels()
        kernel.shutdown_kernel(now=True)

    assert reply["content"]["ename"] == "KeyboardInterrupt"
    assert '<progress value="0" max="1">' in bars[0]
    assert bars[-1] == ""


@pytest.mark.parametrize("name", ["tour.ipynb", "own-method.ipynb"])
def test_a_notebook_passes_flake8(repository, name):
    pytest.importorskip("flake8")
    linter = [sys.executable, "-m", "flake8", "--config", str(repository / ".flake8"), "-"]
    code = "\n\n\n".join(code_of(repository / "examples" / name)) + "\n"
    checked = subprocess.run(linter, input=code, text=True, capture_output=True)
    assert (checked.returncode, checked.stdout) == (0, "")


@pytest.mark.parametrize("page", ["README.md", "docs/python.md", "docs/extending.md", "client/python/README.md"])
def test_the_first_example_of_a_page_runs(repository, page):
    names = {}
    exec(re.findall(r"```python\n(.*?)```", (repository / page).read_text(encoding="utf-8"), re.DOTALL)[0], names)
    assert 0 < names["result"].nmse < 0.01
