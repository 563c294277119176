import json
import io
import os
import pickle
import warnings
from pathlib import Path

import numpy as np
import pytest

import pmri

HOW = "R=3,acs=14"


def inverse(kspace):
    return np.fft.fftshift(np.fft.ifft2(np.fft.ifftshift(kspace, (-2, -1)), norm="ortho"), (-2, -1))


def rss(kspace):
    return np.linalg.norm(inverse(kspace), axis=-3)


def nmse(image, reference):
    return np.sum(np.abs(image - reference) ** 2) / np.sum(np.abs(reference) ** 2)


@pytest.mark.parametrize("method", ["convex", "adaptive", "sense"])
def test_the_image_and_measures_are_the_commands_bit_for_bit(kspace, command, method):
    np.save("scan.npy", kspace)
    printed = command(f"recon scan.npy --axes coil,read,phase --method {method} --undersample {HOW} -o out.npy")

    result = pmri.recon(kspace, method, HOW)

    assert result.image.dtype == np.float32
    assert np.array_equal(result.image, np.load("out.npy"))
    assert (result.nmse, result.ssim, result.parameters) == (printed["nmse"], printed["ssim"], printed["parameters"])
    assert result.nmse == pytest.approx(nmse(result.image, rss(kspace)), rel=1e-3)


def test_a_real_scan_is_the_commands_too(command):
    if not os.environ.get("PMRI_TEST_DATA"):
        pytest.skip("PMRI_TEST_DATA is not set")
    scan = Path(os.environ["PMRI_TEST_DATA"], "twix", "vb17_grappa_12ch.dat")
    Path("meas.dat").symlink_to(scan)
    command("recon meas.dat -o out.npy")

    assert np.array_equal(pmri.recon(scan).image, np.load("out.npy"))
    assert pmri.load(scan).shape == (12, 128, 64)


@pytest.mark.parametrize(
    "stored",
    [
        np.asfortranarray,
        lambda values: values.astype(np.complex128),
        lambda values: values.astype(">c8"),
        lambda values: np.repeat(values, 2, axis=2)[..., ::2],
        lambda values: values[::-1, ::-1].copy()[::-1, ::-1],
        lambda values: np.moveaxis(np.moveaxis(values, 0, 1).copy(), 1, 0),
        lambda values: values.tolist(),
    ],
)
def test_how_an_array_is_stored_changes_nothing(kspace, stored):
    assert np.array_equal(pmri.recon(stored(kspace), undersample=HOW).image, pmri.recon(kspace, undersample=HOW).image)


def test_any_order_of_axes_gives_numpys_own_transform(kspace):
    random = np.random.default_rng(1)
    volume = np.stack([kspace, 2 * kspace[::-1], 0.5j * kspace])
    for _ in range(6):
        order = random.permutation(4)
        axes = np.array(["slice", "coil", "read", "phase"])[order]
        assert nmse(pmri.recon(volume.transpose(order), "zero-filled", axes=axes).image, rss(volume)) < 1e-11


def test_three_axes_are_coil_read_phase_even_with_many_coils():
    many = pmri.simulate(size=(32, 24), coils=40)
    assert nmse(pmri.recon(many, "zero-filled").image, rss(many)) < 1e-11


def test_coils_that_come_last_are_doubted():
    with pytest.warns(pmri.PmriWarning) as heard:
        pmri.recon(np.moveaxis(pmri.simulate(size=96), 0, -1), "zero-filled")
    assert heard[0].category is pmri.WrongImageWarning
    assert "axes='read,phase,coil'" in str(heard[0].message)


def test_further_arrays_are_returned_and_the_image_is_written_too(kspace):
    result = pmri.recon(kspace, undersample=HOW, save=["phase", "complex", "coils", "kspace"], output="out.npy")

    assert np.array_equal(np.load("out.npy"), result.image)
    assert nmse(result.image * np.exp(1j * result.phase), result["complex"]) < 1e-10
    assert nmse(inverse(result["kspace"]), result["coils"]) < 1e-10
    assert sorted(os.listdir()) == ["out.json", "out.npy"]
    with pytest.raises(KeyError, match="save='residual'"):
        result["residual"]


def test_given_times_come_back_and_reach_a_bids_dataset():
    echoes = pmri.simulate(size=16, echoes=2)
    given = {"EchoTime": [0.004, 0.009], "FlipAngle": 15}
    with pytest.warns(UserWarning, match="labelled axial"):
        result = pmri.recon(
            echoes, axes="echo,coil,read,phase", acquisition=given, save="phase", output="data/sub-01_MEGRE.bids"
        )

    assert result.acquisition == {**given, "MRAcquisitionType": "2D"}
    with open("data/sub-01/anat/sub-01_echo-2_part-phase_MEGRE.json") as sidecar:
        assert json.load(sidecar)["EchoTime"] == 0.009


def test_keywords_are_options_or_parameters(kspace):
    result = pmri.recon(
        kspace,
        "sense",
        {"R": 2, "acs": 20},
        lambda_=np.float32(0.003),
        keep_samples=True,
        set={"crop": 0.5},
        fourier_sign="negative",
        despike=False,
        slices=range(1),
        coils=np.int64(5),
        mask=None,
    )

    wanted = {"R": 2, "acs": 20, "lambda": 0.003, "keepSamples": True, "crop": 0.5, "coils": 5}
    assert {name: result.parameters[name] for name in wanted} == wanted
    assert result.record["options"] == {"axes": "coil,read,phase", "fourier-sign": "negative", "slices": "0"}


def test_masks_and_references_may_be_arrays(kspace):
    lines = (np.arange(48) % 2 == 0) | (abs(np.arange(48) - 24) < 8)
    expected = pmri.recon(kspace * lines).image
    scored = pmri.recon(kspace, mask=lines, reference=rss(kspace))

    assert np.array_equal(scored.image, expected)
    assert scored.nmse == pytest.approx(nmse(expected, rss(kspace)), rel=1e-3)
    assert np.array_equal(pmri.recon(kspace, undersample=lines).image, expected)
    assert np.array_equal(pmri.recon(np.ma.array(kspace, mask=np.broadcast_to(~lines, kspace.shape))).image, expected)
    assert np.array_equal(pmri.load(kspace, lines), kspace * lines)


@pytest.mark.filterwarnings("ignore::pmri.AssumptionWarning")
def test_a_trajectory_may_be_an_array():
    k = np.outer(np.exp(1j * np.pi * np.arange(60) / 60), np.arange(-32, 32) / 64)
    rows, columns = np.mgrid[-16:16, -16:16]
    truth = np.exp(-((rows - 4) ** 2 / 30 + (columns + 2) ** 2 / 12))
    samples = np.exp(-2j * np.pi * (k.real[..., None] * rows.ravel() + k.imag[..., None] * columns.ravel()))
    coils = np.stack([truth * np.cos(rows / 20 + 1), 1j * truth * np.sin(rows / 20 + 1)]).reshape(2, -1)

    image = pmri.recon(
        np.moveaxis(samples @ coils.T, -1, 0), trajectory=k, size=(32, 32), axes="coil,spoke,sample"
    ).image

    assert np.corrcoef(image.ravel(), truth.ravel())[0, 1] > 0.995


@pytest.mark.parametrize("name", ["--strict.npy", "a b'; $(x) é日本.npy", "@list.npy", "a=b,c.npy"])
def test_a_files_name_stays_a_name_in_the_folder_of_the_moment(kspace, monkeypatch, name):
    os.mkdir("inner")
    monkeypatch.chdir("inner")
    np.save(name, kspace)
    np.save("truth.npy", rss(kspace))

    assert pmri.recon(name, "zero-filled", axes="coil,read,phase", reference="truth.npy").nmse < 1e-11


@pytest.mark.parametrize(
    "change, words",
    [
        ({"lambda1": -1}, "lambda1 cannot be '-1'"),
        ({"lamda1": 1}, "lambda1"),
        ({"method": "magic"}, "convex"),
        ({"axes": "coil,read"}, "axes"),
        ({"axes": ""}, "empty"),
        ({"strict": "perhaps"}, "true or false"),
        ({"kappa": object()}, "kappa takes numbers"),
        ({"kappa": [1, 2]}, "kappa"),
        ({"save": "nothing"}, "nothing"),
        ({"save": {"phase": "phase.npy"}}, "names of arrays"),
        ({"output": "absent/out.npy"}, "does not exist"),
        ({"kspace_or_path": "absent.h5"}, "absent.h5"),
        ({"format": "dicom"}, "needs output"),
        ({"help": True}, "no parameter 'help'"),
        ({"kspace_or_path": "\udcff.npy"}, "UTF-8"),
        ({"kspace_or_path": "."}, "folder"),
        ({"kspace_or_path": None}, "array of numbers"),
        ({"kspace_or_path": np.ones((3, 16, 16))}, "real"),
        ({"kspace_or_path": np.zeros((2, 0, 16), complex)}, "no samples"),
        ({"kspace_or_path": np.full((2, 16, 16), np.nan, complex)}, "NaN"),
        ({"kspace_or_path": np.ones((3, 4, 16, 16), complex)}, "axes"),
    ],
)
def test_bad_input_raises_our_message(kspace, change, words):
    with pytest.raises(pmri.InvalidInputError, match=words) as raised:
        pmri.recon(**{"kspace_or_path": kspace, **change})
    assert isinstance(raised.value, ValueError)
    assert os.listdir() == []


def test_a_doubt_is_a_warning_at_the_users_line_or_an_error_if_strict(kspace):
    unshifted = np.fft.ifftshift(kspace, (1, 2))
    with pytest.warns(pmri.WrongImageWarning, match="--uncentred kspace") as heard:
        result = pmri.recon(unshifted, "zero-filled")

    assert [warning.filename for warning in heard] == [__file__]
    assert result.doubts == result.warnings == [str(heard[0].message)]
    assert "WRONG" in repr(result)
    assert pmri.info(unshifted)["doubts"] == result.doubts
    assert pmri.recon(unshifted, uncentred="kspace", strict=True).doubts == []
    with warnings.catch_warnings(), pytest.raises(pmri.WrongImageError, match="--uncentred kspace"):
        warnings.simplefilter("ignore")
        pmri.recon(unshifted, strict=True)


def test_assumptions_and_other_warnings_have_their_own_categories(kspace):
    np.save("scan.npy", kspace)
    with pytest.warns(pmri.AssumptionWarning, match="coil"):
        assert pmri.recon("scan.npy").assumed
    with pytest.warns(pmri.PmriWarning, match="one coil") as heard:
        pmri.recon(kspace[:1])
    assert {warning.category for warning in heard} == {pmri.PmriWarning}


def test_many_files_give_a_row_each_and_a_bad_one_is_named(kspace):
    os.mkdir("scans")
    np.save("scans/good.npy", kspace)
    Path("scans/bad.npy").write_bytes(Path("scans/good.npy").read_bytes()[:500])

    with pytest.warns(pmri.PmriWarning, match="bad.npy"):
        table = pmri.recon_many("scans", "out", format="npy", axes="coil,read,phase")

    assert table.column("status") == ["failed", "written"]
    assert np.array_equal(np.load("out/good.npy"), pmri.recon(kspace).image)


def test_no_scan_is_overwritten_whether_it_is_the_input_or_not(kspace):
    os.mkdir("scans")
    np.save("scans/scan.npy", kspace)
    os.link("scans/scan.npy", "twin.npy")
    before = Path("twin.npy").read_bytes()

    with pytest.raises(pmri.InvalidInputError, match="overwrite an input"):
        pmri.recon("scans/scan.npy", output="twin.npy")
    with pytest.raises(pmri.InvalidInputError, match="may be a scan"):
        pmri.recon(kspace, output="scans/scan.npy")

    assert Path("twin.npy").read_bytes() == Path("scans/scan.npy").read_bytes() == before


def test_a_result_shows_itself_and_survives_pickling(kspace):
    pillow = pytest.importorskip("PIL.Image")
    result = pickle.loads(pickle.dumps(pmri.recon(np.stack([kspace] * 5), axes="slice,coil,read,phase", save="phase")))

    shown = np.asarray(pillow.open(io.BytesIO(result._repr_png_())))[::3, ::3]
    phase = np.asarray(pillow.open(io.BytesIO(result.picture("phase"))))[::3, ::3]

    assert shown.shape == (2 * 64, 4 * 48)
    assert np.corrcoef(shown[64:, :48].ravel(), result.image[4].ravel())[0, 1] > 0.999
    assert np.allclose(phase[:64, :48] / 255 * 2 * np.pi - np.pi, result.phase[0], atol=0.02)


def test_info_and_methods_are_the_commands(kspace, command):
    np.save("kspace.npy", kspace)
    assert pmri.info(kspace, undersample=2) == command("info kspace.npy --axes coil,read,phase --undersample R=2")
    assert pmri.methods()["convex"] == pmri.recon(kspace, undersample=2).parameters | {"R": 1}
