"""Functions of this process as methods."""

import enum
import functools
import pickle
import runpy
from typing import Literal

import numpy as np
import pytest

import pmri

HOW = "R=3,acs=14"


@pmri.method
def landweber(problem, steps: int = 10):
    x = problem.adjoint(problem.kspace)
    for _ in range(steps):
        x = x + problem.adjoint(problem.kspace - problem.forward(x))
    return x


class Kind(enum.Enum):
    SOFT_EDGE = 1
    HARD = 2


class Network:
    def __init__(self):
        self.weights = np.ones(3)

    def __call__(self, problem, gain: float = 1):
        return gain * self.weights.mean() * landweber(problem)


def computed(kspace, method):
    return pmri.sweep(kspace, method, HOW, output="out").record["computed"]


@pytest.mark.filterwarnings("ignore:The winner lies")
def test_a_function_is_swept_beside_a_method_of_pmris(kspace):
    found = pmri.sweep(kspace, [landweber, "convex"], HOW, grid={"steps": [5, 20]})
    problem = pmri.problem(kspace, undersample=HOW)
    by_hand = abs(landweber(problem, 20)) * problem.scale
    truth = pmri.recon(kspace, "zero-filled").image

    assert [(row["method"], row["steps"]) for row in found.table] == [
        ("landweber", 5),
        ("landweber", 20),
        ("convex", None),
    ]
    assert np.allclose(found.result(1).image, by_hand, atol=1e-5)
    assert found.table[1]["nmse"] == pytest.approx(pmri.measures(by_hand, truth)["nmse"], rel=1e-3)
    assert found.table[1]["seconds"] > 0
    assert np.allclose(abs(found.result(1, save="complex")["complex"]), by_hand, atol=1e-5)


@pytest.mark.filterwarnings("ignore::pmri.PmriWarning")
def test_it_is_ranked_on_samples_that_it_never_sees(kspace):
    seen = []

    def spy(problem, steps: int = 0):
        seen.append(problem.mask.sum())
        return landweber(problem, steps)

    found = pmri.sweep(pmri.load(kspace, HOW), spy, steps=[0, 30])
    assert found.winners[0]["point"] == 1
    assert found.table[1]["holdout"] < found.table[0]["holdout"]
    assert seen[0] < pmri.mask((64, 48), HOW).sum()


def test_it_is_diagnosed(kspace):
    with pytest.warns(pmri.WrongImageWarning, match="does not fit the acquired samples"):
        pmri.recon(kspace, pmri.method(lambda problem: 2 * landweber(problem), name="bright"), HOW)


def test_coil_images_are_taken_as_they_are_and_magnitudes_get_a_phase(kspace):
    def coils(problem):
        return problem.adjoint(problem.kspace, coils=True)

    def magnitudes(problem):
        return abs(landweber(problem))

    assert np.allclose(pmri.recon(kspace, coils, HOW).image, pmri.recon(kspace, "zero-filled", HOW).image, atol=1e-5)
    result = pmri.recon(kspace, magnitudes, HOW, strict=True)
    assert np.allclose(result.image, pmri.recon(kspace, landweber, HOW).image, atol=1e-5)


def test_each_type_of_keyword_comes_back_as_itself(kspace):
    got = {}

    def typed(
        problem,
        max_iterations: "int" = 3,
        lambda_: float | None = None,
        flag=False,
        family: Literal["DCT", "db_4"] = "DCT",
        kind: Kind = Kind.HARD,
        word: str = "a",
        table=(1, 2),
    ):
        got.update(locals())
        return landweber(problem)

    given = {"max_iterations": 7, "lambda_": 0.5, "flag": True, "family": "db_4", "kind": "soft_edge", "word": "b2"}
    result = pmri.recon(kspace, typed, HOW, **given)

    assert {name: got[name] for name in given} == {**given, "kind": Kind.SOFT_EDGE} and got["table"] == (1, 2)
    assert (result.parameters["maxIterations"], result.parameters["lambda"]) == (7, 0.5)
    pmri.recon(kspace, typed, HOW)
    assert [got[name] for name in given] == [3, None, False, "DCT", Kind.HARD, "a"]
    with pytest.raises(pmri.InvalidInputError, match="a whole number"):
        pmri.recon(kspace, typed, HOW, max_iterations=0.5)


def test_results_are_reused_until_the_code_or_what_it_refers_to_changes(kspace):
    scope = {"landweber": landweber, "GAIN": 1.0, "calls": []}
    exec("def helper(x): return GAIN * x\ndef mine(p): calls.append(1); return helper(landweber(p))", scope)
    assert [computed(kspace, scope["mine"]) for _ in range(2)] == [1, 0]

    for edit in ("GAIN = 1.01", "def helper(x): return x / GAIN", "def mine(p): return helper(landweber(p, 3))"):
        exec(edit, scope)
        assert [computed(kspace, scope["mine"]) for _ in range(2)] == [1, 0], edit
    assert computed(kspace, pmri.method(scope["mine"], version="2")) == 1


def test_an_objects_weights_count_too(kspace):
    network = Network()
    assert [computed(kspace, network), computed(kspace, Network())] == [1, 0]
    network.weights[0] = 1.01
    assert computed(kspace, network) == 1
    assert pmri.recon(kspace, functools.partial(network, gain=0.99), HOW).parameters["gain"] == 0.99


@pytest.mark.filterwarnings("ignore::pmri.PmriWarning")
def test_a_method_may_ask_for_the_series(repository):
    method = runpy.run_path(repository / "examples" / "python" / "methods.py")["temporal_fourier"]
    cine = pmri.simulate(size=48, coils=4, frames=8, noise=0.005)
    options = {"undersample": "pattern=kt,R=4,centre=0.2", "axes": "frame,coil,read,phase"}
    with pytest.warns(pmri.AssumptionWarning, match="8 at a time"):
        together = pmri.recon(cine, method, **options)
    assert not together.doubts
    assert together.nmse < pmri.recon(cine, method, joint="none", **options).nmse / 2


@pytest.mark.parametrize(
    "fault, words",
    [
        (lambda p: 1 / 0, r"ZeroDivisionError: division by zero .*test_methods.py:\d+ in faulty"),
        (lambda p: p.kspace[0].T, r"has the shape \(48, 64\), not \(64, 48\)"),
        (lambda p: p.kspace[0] * np.nan, "NaN"),
        (lambda p: None, "not this NoneType"),
        (lambda p: exit(3), "SystemExit"),
    ],
)
def test_a_fault_fails_only_its_own_task(kspace, fault, words):
    def faulty(problem, is_bad: bool = False):
        return fault(problem) if is_bad else landweber(problem)

    with pytest.warns(pmri.PmriWarning, match=words):
        found = pmri.sweep(kspace, faulty, HOW, is_bad=[True, False])
    assert (found.record["failed"], found.winners[0]["point"]) == (1, 1)


def test_an_exception_shows_the_users_traceback_and_is_the_cause_of_ours(kspace, capsys):
    def faulty(problem):
        raise KeyError("absent")

    with pytest.raises(pmri.PmriError, match="absent") as raised:
        pmri.recon(kspace, faulty)
    assert isinstance(raised.value.__cause__, KeyError)
    shown = capsys.readouterr().err
    assert 'raise KeyError("absent")' in shown and "_method.py" not in shown


def test_an_interrupt_ends_the_sweep_and_the_next_call_works(kspace):
    kept = []

    def interrupted(problem, number: int = 0):
        kept.append(problem)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        pmri.sweep(kspace, interrupted, HOW, number=range(50))
    assert len(kept) == 1
    assert pmri.recon(kspace, landweber, HOW).nmse < 0.02
    with pytest.raises(pmri.InvalidInputError, match="is over"):
        kept[0].maps


@pytest.mark.parametrize(
    "function, words",
    [
        (lambda problem: 0, "needs a name"),
        (Network, "not its class"),
        (pmri.method(lambda problem, seed=1: 0, name="own"), "Every method takes that one"),
        (pmri.method(lambda problem, seconds=1: 0, name="own"), "the tables use that name"),
        (pmri.method(lambda problem: 0, name="convex"), "Two methods are named convex"),
        (max, "signature"),
        (Network.__call__, "needs a default for problem"),
    ],
)
def test_what_cannot_be_a_method_is_refused(kspace, function, words):
    with pytest.raises(pmri.InvalidInputError, match=words):
        pmri.recon(kspace, function)


def test_a_decorated_function_can_still_be_pickled():
    assert pickle.loads(pickle.dumps(landweber)) is landweber


@pytest.mark.filterwarnings("ignore:.*is in other units")
def test_compare_takes_arrays_for_each_mask_and_a_function(kspace):
    masks = ["R=2,acs=14", HOW]
    images = [pmri.recon(kspace, "zero-filled", how).image for how in masks]

    def plain(samples):
        return np.linalg.norm(np.fft.fftshift(np.fft.ifft2(samples, norm="ortho"), (1, 2)), axis=0)

    compare = {"listed": images, "keyed": dict(zip(masks[::-1], images[::-1])), "called": plain}
    rows = pmri.sweep(kspace, "zero-filled", masks, compare=compare).summary
    summary = [row for row in rows if (row["measure"], row["over"]) == ("nmse", "scans")]
    for sampling in {row["sampling"] for row in summary}:
        errors = [row["mean"] for row in summary if row["sampling"] == sampling]
        assert errors == pytest.approx([errors[0]] * 4, rel=1e-4)
    assert len(summary) == 8
    with pytest.raises(pmri.InvalidInputError, match="2 images of listed, for 3 samplings"):
        pmri.sweep(kspace, "zero-filled", [*masks, 4], compare={"listed": images})
