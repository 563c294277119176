import gc
import runpy

import numpy as np
import pytest

import pmri

HOW = "R=3,acs=14"
SERIES = "frame,coil,read,phase"


def random(shape, seed=0):
    values = np.random.default_rng(seed).normal(size=(*shape, 2))
    return values.astype(np.float32).view(np.complex64)[..., 0]


def error(found, expected):
    assert found.shape == expected.shape
    return np.linalg.norm(found - expected) / np.linalg.norm(expected)


def fourier(images):
    return np.fft.fftshift(np.fft.fft2(np.fft.ifftshift(images, (-2, -1)), norm="ortho"), (-2, -1))


def direct_sum(images, trajectory):
    rows, columns = (np.arange(side) - side // 2 for side in images.shape[-2:])
    down, across = (np.exp(-2j * np.pi * trajectory[:, [axis]] * own) for axis, own in enumerate((rows, columns)))
    return np.einsum("kr,...rc,kc->...k", down, images, across, optimize=True) / np.sqrt(len(rows) * len(columns))


def spokes(count, samples=64):
    return np.exp(1.9416j * np.arange(count))[:, None] * (np.arange(samples) / samples - 0.5)


def radial_scan(count):
    images = np.fft.fftshift(np.fft.ifft2(np.fft.ifftshift(pmri.simulate(size=32, coils=4), (1, 2))), (1, 2))
    return {"kspace_or_path": pmri.nufft(images, spokes(count)), "axes": "coil,spoke,sample", "size": 32}


def assert_adjoint(forward, adjoint, shape):
    """In double precision, and against the size of the product's terms."""
    image = random(shape, 1)
    samples = forward(image) + random(forward(image).shape, 2)
    there, back = np.vdot(samples.astype(complex), forward(image)), np.vdot(adjoint(samples).astype(complex), image)
    assert abs(there - back) < 1e-5 * abs(there)


PROBLEMS = {
    "lines": lambda: pmri.problem(pmri.simulate(size=(33, 48), coils=4), HOW),
    "points": lambda: pmri.problem(pmri.simulate(size=48, coils=6), "pattern=poisson,R=3,centre=0.3", coils=3),
    "one coil": lambda: pmri.problem(pmri.simulate(size=16, coils=1), axes="coil,read,phase"),
    "series": lambda: pmri.problem(pmri.simulate(size=32, coils=4, frames=4), "pattern=kt,R=2", axes=SERIES),
    "slices": lambda: pmri.problem(pmri.simulate(32, 4, 3, echoes=2), HOW, axes="echo,slice,coil,read,phase"),
    "radial": lambda: pmri.problem(**radial_scan(40), trajectory=spokes(40), delays="none"),
    "stream": lambda: pmri.problem(**radial_scan(60), trajectory="golden", spokes_per_frame=20, delays="none"),
}


@pytest.mark.filterwarnings("ignore::pmri.AssumptionWarning")
@pytest.mark.parametrize("kind", PROBLEMS)
def test_the_operators_are_the_direct_sum_and_its_adjoint(kind):
    problem = PROBLEMS[kind]()
    image = random(problem.shape)
    coil_images = problem.maps * image[..., None, :, :]
    if problem.trajectory is None:
        expected = fourier(coil_images) * problem.mask[..., None, :, :]
    else:
        paths = problem.trajectory.reshape(-1, *problem.trajectory.shape[-2:])
        pairs = zip(coil_images.reshape(len(paths), *coil_images.shape[-3:]), paths)
        expected = np.reshape([direct_sum(*pair) for pair in pairs], problem.kspace.shape)
    weights = np.expand_dims(problem.weights, len(problem.axes))

    assert error(problem.forward(image), expected) < 5e-5
    assert error(problem.forward(coil_images), expected) < 5e-5
    assert np.allclose(np.linalg.norm(problem.maps, axis=-3), 1, atol=1e-4)
    assert_adjoint(problem.forward, problem.adjoint, problem.shape)
    assert_adjoint(problem.forward, lambda samples: problem.adjoint(samples, coils=True), coil_images.shape)
    assert_adjoint(problem.normal, problem.normal, problem.shape)
    assert error(problem.normal(image), problem.adjoint(expected)) < 1e-4
    assert error(problem.normal(coil_images), problem.adjoint(expected, coils=True)) < 1e-4
    assert error(problem.normal(image, weighted=True), problem.adjoint(weights * expected)) < 1e-4


def test_a_problem_holds_the_scans_own_samples(kspace):
    problem = pmri.problem(kspace, HOW)
    rows, columns = problem.calibration.shape[1:]

    assert error(problem.kspace * problem.scale, kspace * pmri.mask((64, 48), HOW)) < 1e-6
    assert np.array_equal(problem.mask, pmri.mask((64, 48), HOW))
    centre = problem.kspace[:, 32 - rows // 2 : 33 + rows // 2, 24 - columns // 2 : 25 + columns // 2]
    assert error(problem.calibration, centre) < 1e-6 and columns >= 13
    assert problem.noise * problem.scale == pytest.approx(0.01, rel=0.5)
    assert (problem.axes, problem.coils, problem.shape) == ({}, 6, (64, 48))


def test_a_blank_slice_and_a_crop_do_no_harm(kspace):
    problem = pmri.problem(np.stack([0 * kspace, kspace]), axes="slice,coil,read,phase", crop="square")
    images = problem.adjoint(problem.kspace)[problem.crop]

    assert images.shape == (2, 48, 48) and not images[0].any()
    assert error(abs(images[1]) * problem.scale, pmri.recon(kspace, "zero-filled", crop="square").image) < 0.1


def test_scipy_solves_with_the_linear_operator(kspace):
    linalg = pytest.importorskip("scipy.sparse.linalg")
    problem = pmri.problem(kspace, "R=2,acs=14")
    truth = problem.adjoint(problem.kspace)
    found = linalg.lsqr(problem.linear_operator(), problem.forward(truth).ravel(), iter_lim=60, atol=0, btol=0)[0]
    assert error(found.reshape(problem.shape), truth) < 1e-3


def test_a_problem_outlives_others_and_says_when_its_process_is_gone(kspace):
    kept = pmri.problem(kspace, HOW)
    before = kept.normal(kept.maps[0])
    pmri.problem(kspace).forward(random((64, 48)))
    gc.collect()
    pmri.nufft(random((40, 128, 128)), spokes(2))
    assert np.array_equal(kept.normal(kept.maps[0]), before)

    pmri.close()
    with pytest.raises(pmri.ProcessError):
        kept.normal(before)


def test_the_nufft_is_the_direct_sum_and_its_weights_grid():
    images, trajectory = random((2, 20, 15)), np.random.default_rng(0).uniform(-0.5, 0.5, (3, 50, 2))
    assert error(pmri.nufft(images, trajectory).reshape(2, -1), direct_sum(images, trajectory.reshape(-1, 2))) < 5e-5
    assert_adjoint(lambda x: pmri.nufft(x, trajectory), lambda y: pmri.nufft_adjoint(y, trajectory, (20, 15)), (20, 15))

    blob, path = np.exp(-np.sum((np.indices((32, 32)) - 15) ** 2, axis=0) / 20), spokes(89)
    gridded = pmri.nufft_adjoint(pmri.density_weights(path, 32) * pmri.nufft(blob, path), path, 32)
    assert error(gridded, blob) < 0.05


def test_espirit_finds_the_maps_that_made_the_scan():
    down, across = np.indices((48, 40)) / 48
    maps = np.stack([np.exp(sign * (1 + 2j) * along) for along in (down, across) for sign in (1, -1)])
    maps /= np.linalg.norm(maps, axis=0)
    inside = np.hypot(down - 0.5, across - 0.4) < 0.3
    found = pmri.espirit(fourier(maps * inside * random((48, 40))), crop=0.9)

    assert abs(np.sum(found.conj() * maps, axis=0))[inside].min() > 0.999
    assert not found[:, 0, 0].any()
    assert pmri.espirit(fourier(maps * inside), sets=2).shape == (2, 4, 48, 40)


def test_whitening_and_compression_are_those_of_linear_algebra():
    noise = random((5, 5), 1) @ random((5, 4000))
    white = pmri.prewhiten(noise, noise)
    assert error(np.cov(white), np.eye(5) * np.mean(abs(noise) ** 2)) < 0.01

    strengths = np.linalg.norm(pmri.compress_coils(noise.reshape(5, 40, 100), 3), axis=(1, 2))
    assert np.allclose(strengths, np.linalg.svd(noise, compute_uv=False)[:3], rtol=1e-4)


def test_masks_and_measures_are_those_of_a_sweep(kspace):
    how = {"pattern": "random", "R": 3, "seed": 4}
    result = pmri.recon(kspace, "zero-filled", how)
    truth = pmri.recon(kspace, "zero-filled").image

    assert np.array_equal(pmri.mask((64, 48), how), pmri.load(kspace, how)[0] != 0)
    assert len({frame.tobytes() for frame in pmri.mask((4, 8, 64), "pattern=kt,R=4")}) == 4
    assert pmri.measures(result.image, truth) == pytest.approx(result.measures, rel=1e-5)
    assert pmri.measures(truth, truth)["psnr"] == np.inf


@pytest.mark.parametrize(
    "call, words",
    [
        (lambda k: pmri.problem(k).forward(k[0].T), r"\(48, 64\), not \(64, 48\)"),
        (lambda k: pmri.problem(k).adjoint(k[0]), r"not \(6, 64, 48\)"),
        (lambda k: pmri.problem(k, [2, 3]), "one undersampling"),
        (lambda k: pmri.nufft(k, np.full((9, 2), 3.0)), "within ±0.5"),
        (lambda k: pmri.nufft(k, np.zeros((9, 3))), "axis of two"),
        (lambda k: pmri.nufft(k * np.nan, spokes(1)), "NaN"),
        (lambda k: pmri.nufft_adjoint(k, spokes(1), 8), "do not end in"),
        (lambda k: pmri.density_weights(spokes(1), 10**5), "4096"),
        (lambda k: pmri.espirit(k * (np.arange(48) % 2)), "calibration region"),
        (lambda k: pmri.prewhiten(k, k[:, 0]), "ten samples"),
        (lambda k: pmri.compress_coils(k, 7), "1 to 6"),
        (lambda k: pmri.measures(k[0], k), "shape"),
    ],
)
def test_bad_arguments_are_named(kspace, call, words):
    with pytest.raises(pmri.InvalidInputError, match=words):
        call(kspace)


@pytest.mark.parametrize("method", ["convex", "sense", "grappa"])
@pytest.mark.parametrize("axes", ["slice,coil,read,phase", "partition,coil,read,phase"])
@pytest.mark.filterwarnings("ignore::pmri.PmriWarning")
def test_the_maps_times_the_complex_image_are_the_coil_images(method, axes):
    scan = pmri.simulate(size=(12, 32), coils=6, slices=12, noise=0.01)
    if axes.startswith("partition"):
        scan = np.fft.fftshift(np.fft.fft(np.fft.ifftshift(scan, 0), axis=0), 0)
    result = pmri.recon(scan, method, axes=axes, coils=4, save=["maps", "complex", "coils"])
    assert error(result["maps"] * result["complex"][:, None], result["coils"]) < 1e-5


@pytest.mark.filterwarnings("ignore")
def test_the_nufft_and_the_maps_agree_with_sigpys(kspace):
    sigpy, mri = pytest.importorskip("sigpy"), pytest.importorskip("sigpy.mri")
    images, trajectory = random((2, 64, 48)), np.random.default_rng(0).uniform(-0.5, 0.5, (500, 2))
    samples = sigpy.nufft(images, trajectory * (64, 48), oversamp=2, width=6)
    back = sigpy.nufft_adjoint(samples, trajectory * (64, 48), images.shape, oversamp=2, width=6)
    assert error(pmri.nufft(images, trajectory), samples) < 1e-4
    assert error(pmri.nufft_adjoint(samples, trajectory, (64, 48)), back) < 1e-4

    theirs = mri.app.EspiritCalib(np.array(kspace), thresh=0.001**0.5, crop=0, show_pbar=False).run()
    image = pmri.recon(kspace, "zero-filled").image
    assert abs(np.sum(pmri.espirit(kspace).conj() * theirs, axis=0))[image > 0.1 * image.max()].min() > 0.999


@pytest.mark.filterwarnings("ignore")
def test_gradients_pass_through_the_pytorch_example(kspace, repository):
    pytest.importorskip("torch")
    folder = repository / "examples" / "python"
    by_hand = pmri.recon(kspace, runpy.run_path(folder / "methods.py")["landweber"], HOW).image
    assert error(pmri.recon(kspace, "descent", HOW, plugin=folder / "torch_operator.py").image, by_hand) < 1e-5
