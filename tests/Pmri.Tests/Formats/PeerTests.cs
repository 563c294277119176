namespace Pmri.Tests.Formats;

/// <summary>Other programs read what we write, and we read what they write.</summary>
public sealed class PeerTests : WorkspaceTest
{
    [Fact]
    public async Task NumPySciPyH5pyNibabelAndPillowReadOurVolumes()
    {
        foreach (var extension in "npy mat h5 nii nii.gz png".Split(' '))
            (await RunAsync($"recon %/series.h5 --method zero-filled -o ~/image.{extension}")).Succeeded();
        Assert.Equal(
            "True True True True True (24, 18) zero-filled",
            await Peers.PythonAsync(
                Folder,
                """
                import nibabel, json, PIL.Image
                truth = np.load(sys.argv[1])
                column_major = truth.transpose(3, 4, 2, 1, 0)
                same = lambda a, b: a.shape == b.shape and np.allclose(a, b, rtol=1e-4)
                print(same(np.load('image.npy'), truth), same(scipy.io.loadmat('image.mat')['image'], column_major),
                      same(h5py.File('image.h5')['reconstruction'][:], truth),
                      same(nibabel.load('image.nii').get_fdata(), column_major),
                      same(nibabel.load('image.nii.gz').get_fdata(), column_major),
                      np.array(PIL.Image.open('image.png')).T.shape, json.load(open('image.json'))['method'])
                """,
                Paths.Fixture("series.expected.npy")
            )
        );
    }

    [Fact]
    public async Task NumPySciPyAndBartReadASimulatedScan()
    {
        foreach (var extension in "npy npz mat cfl".Split(' '))
            (await RunAsync($"simulate --size 12x10 --coils 3 --slices 2 -o ~/scan.{extension}")).Succeeded();
        await Peers.RunAsync(Folder, "bart scale 1 scan copy");
        Assert.Equal(
            "(2, 3, 12, 10) True True True",
            await Peers.PythonAsync(
                Folder,
                """
                k = np.load('scan.npy')
                print(k.shape, (np.load('scan.npz')['kspace'] == k).all(),
                      (scipy.io.loadmat('scan.mat')['kspace'] == k.transpose(2, 3, 1, 0)).all(),
                      (np.fromfile('copy.cfl', 'c8').reshape(2, 3, 10, 12) == k.swapaxes(2, 3)).all())
                """
            )
        );
    }

    [Fact]
    public async Task AVoxelOfAnObliqueStackLandsWhereNibabelSays()
    {
        (await RunAsync("recon %/oblique.h5 --method zero-filled -o ~/image.nii.gz")).Succeeded();
        Assert.Equal(
            "True True True mm",
            await Peers.PythonAsync(
                Folder,
                """
                import nibabel, json
                image = nibabel.load('image.nii.gz')
                voxel = np.unravel_index(image.get_fdata().argmax(), image.shape)
                place = json.load(open(sys.argv[1]))
                lands = lambda affine: np.allclose(nibabel.affines.apply_affine(affine, voxel), place, atol=1e-3)
                print(lands(image.get_sform()), lands(image.get_qform()),
                      np.allclose(image.header.get_zooms(), (2, 3, 6)), image.header.get_xyzt_units()[0])
                """,
                Paths.Fixture("oblique.json")
            )
        );
    }

    [Fact]
    public async Task BartAndWeAgreeOnItsPhantom()
    {
        foreach (
            var command in (
                "phantom -x 65 -s 4 -k one;scale 2 one two;join 13 one two k;fft -u -i 3 " + "k coils;rss 8 coils truth"
            ).Split(';')
        )
        {
            await Peers.RunAsync(Folder, "bart " + command);
        }
        (await RunAsync("recon ~/k --method zero-filled -o ~/ours.cfl")).Succeeded();
        Assert.InRange(Number(await Peers.RunAsync(Folder, "bart nrmse truth ours")), 0, 1e-5);
    }

    [Fact]
    public async Task ARadialScanHasBartsOrientation()
    {
        foreach (
            var command in (
                "traj -r -x 64 -y 101 t;phantom -k -s 4 -t t k;nufft -i -d 64:64:1 t k coils;rss 8 coils "
                + "truth;flip 1 truth flip1;flip 2 truth flip2;transpose 0 1 truth turned"
            ).Split(';')
        )
        {
            await Peers.RunAsync(Folder, "bart " + command);
        }
        (await RunAsync("recon ~/k.cfl --trajectory ~/t.cfl -o ~/ours.cfl")).Succeeded();
        var errors = new List<double>();
        foreach (var other in "truth flip1 flip2 turned".Split(' '))
            errors.Add(Number((await Peers.RunAsync(Folder, $"bart nrmse -s {other} ours")).Trim().Split('\n')[^1]));
        Assert.InRange(errors[0], 0, errors.Skip(1).Min() / 2);
    }

    [Fact]
    public async Task IrgnIsAtLeastAsGoodAsBartsNlinv()
    {
        (await RunAsync("simulate --size 128 --noise 0.005 -o ~/full.cfl")).Succeeded();
        var truth = await ReconstructAsync("~/full.cfl --method zero-filled");
        await Peers.PythonAsync(
            Folder,
            """
            k = np.fromfile('full.cfl', 'c8').reshape(8, 128, 128)
            line = np.arange(128)
            (k * ((line % 4 == 0) | (abs(line - 64) <= 10))[:, None]).tofile('k.cfl')
            """
        );
        File.Copy(In("full.hdr"), In("k.hdr"));
        var best = double.MaxValue;
        foreach (var steps in "9 11".Split(' '))
        {
            await Peers.RunAsync(Folder, $"bart nlinv -i {steps} k theirs");
            await Peers.PythonAsync(
                Folder,
                "np.save('theirs.npy', np.ascontiguousarray(abs(np.fromfile('theirs.cfl', 'c8').reshape(128, 128).T)))"
            );
            best = Math.Min(best, Numbers.FittedNmse(NpyArray.Load(In("theirs.npy")).Values, truth.Values));
        }

        Assert.InRange(
            Numbers.Nmse(
                (await ReconstructAsync("~/k.cfl --method irgn-tgv --set keepSamples=false")).Values,
                truth.Values
            ),
            0,
            best
        );
    }

    [Fact]
    public async Task AFullSheppLoganFileMatchesIsmrmrdsOwnReconstruction()
    {
        await Peers.RunAsync(Folder, "ismrmrd_generate_cartesian_shepp_logan -m 64 -c 4 -o full.h5");
        await Peers.RunAsync(Folder, "ismrmrd_recon_cartesian_2d full.h5");
        await Peers.PythonAsync(
            Folder,
            "np.save('theirs.npy', np.ascontiguousarray(h5py.File('full.h5')['dataset/cpp/data'][:].squeeze().T))"
        );
        Assert.InRange(
            Numbers.FittedNmse(
                (await ReconstructAsync("~/full.h5 --method zero-filled")).Values,
                NpyArray.Load(In("theirs.npy")).Values
            ),
            0,
            1e-10
        );
    }

    [Theory]
    [InlineData(2)]
    [InlineData(4)]
    public async Task AnAcceleratedSheppLoganFileComesOutUnfolded(int factor)
    {
        await Peers.RunAsync(Folder, "ismrmrd_generate_cartesian_shepp_logan -m 96 -c 8 -n 0 -o full.h5");
        await Peers.RunAsync(
            Folder,
            Invariant(
                $"ismrmrd_generate_cartesian_shepp_logan -m 96 -c 8 -n 0.005 -a {factor} -w 24 -r 2 -C -o fast.h5"
            )
        );
        var truth = await ReconstructAsync("~/full.h5 --method zero-filled");
        var folded = await ReconstructAsync("~/fast.h5 --method zero-filled");
        var image = await ReconstructAsync("~/fast.h5");
        Assert.Equal([2 * factor, 96, 96], image.Shape);
        foreach (var (ours, zeroFilled) in image.Values.Chunk(96 * 96).Zip(folded.Values.Chunk(96 * 96)))
            Assert.InRange(Numbers.Nmse(ours, truth.Values), 0, Numbers.Nmse(zeroFilled, truth.Values) / 8);
    }

    [Fact]
    public async Task InterleavedSheppLoganFramesWithNoCentreComeOutUnfolded()
    {
        await Peers.RunAsync(Folder, "ismrmrd_generate_cartesian_shepp_logan -m 96 -n 0 -o full.h5");
        await Peers.RunAsync(Folder, "ismrmrd_generate_cartesian_shepp_logan -m 96 -n 0.005 -a 2 -o fast.h5");
        var truth = await ReconstructAsync("~/full.h5 --method zero-filled");
        var frames = (await ReconstructAsync("~/fast.h5 --strict")).Values.Chunk(96 * 96).ToList();
        Assert.Equal(2, frames.Count);
        Assert.All(frames, frame => Assert.InRange(Numbers.Nmse(frame, truth.Values), 0, 0.005));
    }
}
