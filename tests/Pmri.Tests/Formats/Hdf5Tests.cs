using Pmri.Formats.Arrays;

namespace Pmri.Tests.Formats;

/// <summary>Our HDF5 reader against files that the HDF5 library wrote through h5py.</summary>
public sealed class Hdf5Tests : WorkspaceTest
{
    private const int Combinations = 800;

    [Fact]
    public async Task EveryLayoutFilterAndLinkIsReadExactly()
    {
        await Peers.PythonAsync(
            Folder,
            await File.ReadAllTextAsync(Paths.Data("make_hdf5.py"), Cancellation),
            Invariant($"{Combinations}")
        );
        var names = await File.ReadAllLinesAsync(In("names.txt"), Cancellation);
        Assert.Equal(Combinations, names.Length);
        Assert.All(names.Index(), written =>
        {
            var truth = NpyArray.Load(In(Invariant($"{written.Index}.npy")), "<c8");
            using var file = ArrayFile.Open(In(Invariant($"{written.Index}.h5")));
            var array = file.Find(written.Item)!;
            Assert.Equal(truth.Shape, array.Shape.Select(side => (int)side));
            Assert.Equal(truth.ComplexValues, new BlockReader(array, array.LongAxes, []).Read(0));

            // Part of it, as a slice is read.
            var blocks = new BlockReader(array, array.LongAxes[1..], [0]);
            Assert.Equal(truth.ComplexValues[^blocks.BlockLength..], blocks.Read(truth.Shape[0] - 1));
        });
    }

    [Theory]
    [InlineData("f.create_dataset('k', data=np.ones((8, 8), 'f4'), scaleoffset=2)", "filter", "h5repack")]
    [InlineData(
        "f.create_dataset('k', (8, 8), 'c8', external=[('raw.bin', 0, 512)])",
        "external raw files",
        "numpy.save"
    )]
    [InlineData("f['k'] = np.ones((8, 8), np.clongdouble)", "element type", "complex64")]
    [InlineData("f['Mrd/$yardl_schema'] = 'x'", "MRD version 2", "Convert")]
    [InlineData("f['Storyboard/DownloadData.xml'] = 'x'", "GE ScanArchive", "ge_to_ismrmrd")]
    public async Task WhatIsNotReadIsRefusedByName(string statement, string cause, string wayForward)
    {
        await Peers.PythonAsync(Folder, $"with h5py.File('scan.h5', 'w') as f: {statement}");
        (await RunAsync("info ~/scan.h5")).Refused(2, cause, wayForward);
    }

    [Fact]
    public async Task AChunkThatFailsItsChecksumIsDamage()
    {
        await Peers.PythonAsync(
            Folder,
            """
            with h5py.File('scan.h5', 'w') as f:
                k = f.create_dataset('k', data=np.ones((8, 8), 'c8'), chunks=(8, 8), fletcher32=True)
                place = k.id.get_chunk_info(0).byte_offset
            with open('scan.h5', 'r+b') as f:
                f.seek(place + 9)
                f.write(b'x')
            """
        );
        (await RunAsync("info ~/scan.h5")).Refused(2, "damaged");
    }
}
