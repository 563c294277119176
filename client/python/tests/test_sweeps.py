import contextlib
import gc
import os
import pickle
import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import pmri

HOW = "R=3,acs=14"

pytestmark = pytest.mark.filterwarnings("ignore:The winner lies on the grid:pmri.PmriWarning")


def test_a_grid_gives_the_commands_table_and_any_points_image(kspace, command):
    pandas = pytest.importorskip("pandas")
    np.save("kspace.npy", kspace)
    grid = "--grid lambda1=1e-4,1e-3,1e-2 --grid kappa=1,4"
    command(f"sweep kspace.npy --axes coil,read,phase --undersample {HOW} {grid} --format npy -o out")

    found = pmri.sweep(kspace, undersample=HOW, grid={"lambda1": np.array([1e-4, 1e-3, 1e-2])}, kappa=[1, 4])

    theirs = pandas.read_csv("out/volumes.csv", float_precision="round_trip")
    columns = ["dataset", "point", "lambda1", "kappa", "keepSamples", "nmse", "ssim", "best"]
    pandas.testing.assert_frame_equal(pandas.DataFrame(found.table)[columns], theirs[columns])
    assert np.array_equal(found.image, np.load("out/best.npy"))
    assert found.best.nmse == min(found.table.column("nmse"))
    with ThreadPoolExecutor(2) as pool:
        for row, result in zip(found.table[-2:], pool.map(found.result, found.table.column("point")[-2:])):
            alone = pmri.recon(kspace, undersample=HOW, lambda1=row["lambda1"], kappa=row["kappa"])
            assert np.array_equal(result.image, alone.image)


def test_methods_masks_scans_and_a_rival_are_compared(kspace):
    found = pmri.sweep([kspace, kspace[::-1] * 2], ["convex", "zero-filled"], [HOW, {"R": 2, "acs": 14}])

    assert len(found.table) == 8
    assert [winner["method"] for winner in found.winners] == ["convex", "convex"]
    assert found.result(dataset="kspace-1").image.shape == (64, 48)
    with pytest.raises(pmri.PmriError, match="several scans"):
        found.best

    rival = pmri.recon(kspace, "grappa", HOW)
    compared = pmri.sweep(kspace, undersample=HOW, compare={"theirs": rival.image}).record["compared"]
    assert [(own["name"], own["nmse"]) for own in compared] == [("theirs", pytest.approx(rival.nmse, rel=0.05))]


def test_a_search_is_kept_in_its_folder_and_extended_there(kspace):
    found = pmri.sweep(kspace, undersample=HOW, search={"lambda1": (1e-5, 1e-2)}, budget=4, save="phase", output="out")
    assert len(found.trials) == 4
    assert found.best.phase.shape == (64, 48)
    assert found.report.samefile("out/report.html")

    [job] = pickle.loads(pickle.dumps(pmri.jobs(dir="out")))
    assert job.status()["state"] == "done"
    job.extend(8)
    later = job.fetch()

    assert later.trials[:4] == found.trials
    assert len(later.trials) == 8
    job.delete()
    assert pmri.jobs(dir="out") == []


def test_a_sweep_with_no_folder_leaves_nothing(kspace):
    found = pmri.sweep(kspace, undersample=HOW)
    folder, job = found.folder, found.job
    del found
    assert job.result(0).image.shape == (64, 48)

    del job
    gc.collect()
    assert not folder.exists()
    assert os.listdir() == []


def test_names_stay_text_in_a_table(kspace):
    for name in ("007.npy", "<b>.npy"):
        np.save(name, kspace)
    found = pmri.sweep(["007.npy", "<b>.npy"], undersample=HOW, axes="coil,read,phase")

    assert found.table.column("dataset") == ["007", "<b>"]
    assert "<td>&lt;b&gt;</td>" in found._repr_html_()


def three_free_ports():
    """The first, below those that the system hands out itself."""
    for first in range(21000, 22000, 3):
        with contextlib.suppress(OSError):
            for port in range(first, first + 3):
                socket.create_server(("127.0.0.1", port)).close()
            return first


def test_a_cluster_takes_a_job_and_gives_a_local_runs_image(kspace, repository, tmp_path, monkeypatch):
    if not (repository / "infra/azurite/node_modules").exists():
        pytest.skip("Azurite is not installed: npm ci --prefix infra/azurite")
    local = pmri.sweep(kspace, undersample=HOW, kappa=[1, 4])
    monkeypatch.setenv("PMRI", os.environ["PMRI_EXECUTABLE"])
    monkeypatch.setenv("PMRI_LOCAL_DIR", str(tmp_path / "cluster"))
    monkeypatch.setenv("PMRI_LOCAL_PORT", str(three_free_ports()))
    script = repository / "infra/local-cluster"
    try:
        shown = f'eval "$("{script}" start 1)"; echo "$PMRI_CLUSTER"; echo "$PMRI_STORAGE"'
        cluster, storage = subprocess.check_output(["bash", "-c", shown], text=True).splitlines()
        job = pmri.submit(kspace, undersample=HOW, kappa=[1, 4], cluster=cluster, storage=storage)

        # The warm process is older than these.
        monkeypatch.setenv("PMRI_CLUSTER", cluster)
        monkeypatch.setenv("PMRI_STORAGE", storage)
        assert [own.id for own in pmri.jobs()] == [job.id]
        assert job.wait()["computed"] == 2
        assert np.array_equal(job.fetch().image, local.image)
        assert pmri.sweep(kspace, undersample=HOW, kappa=[1, 4]).record["reused"] == 2
        assert "AccountKey" not in repr(job)
        with pytest.raises(pmri.ClusterError, match="absent"):
            pmri.jobs(cluster="absent")
    finally:
        subprocess.run([script, "clean"], check=True)

    monkeypatch.delenv("PMRI_CLUSTER")
    with pytest.raises(pmri.InvalidInputError, match="Name a cluster"):
        pmri.jobs()


def test_scoring_and_noise_maps_have_their_keywords():
    scans = [pmri.simulate(48, 6, noise=0.01, seed=seed) for seed in range(3)]

    found = pmri.sweep(scans, undersample=HOW, lambda1=[1e-4, 1e-2], measure="ssimInside", tune_on=1, rescale="all")
    maps = pmri.recon(scans[0], "zero-filled", save=["snr", "noise"], replicas=24)

    assert found.record["rankedBy"] == "ssimInside"
    assert sorted(found.table.column("role")) == ["scored"] * 4 + ["tuning"] * 2
    assert np.allclose(maps["snr"] * maps["noise"], maps.image, rtol=1e-4)
    assert maps.noise["replicas"] == 24
    assert maps.noise["gfactor"] == pytest.approx(1, abs=0.06)


def test_a_dry_run_counts_the_tasks_and_only_measures_can_be_kept(kspace):
    foreseen = pmri.dry_run(kspace, undersample=HOW, lambda1=[1e-4, 1e-2], keep="measures")
    found = pmri.sweep(kspace, undersample=HOW, lambda1=[1e-4, 1e-2], keep="measures")

    assert (foreseen["tasks"], foreseen["keep"]) == (len(found.slices), "measures")
    assert np.array_equal(found.result(1).image, pmri.recon(kspace, undersample=HOW, lambda1=1e-2).image)
    with pytest.raises(pmri.InvalidInputError, match="pmri.dry_run"):
        pmri.sweep(kspace, dry_run=True)
