using Pmri.Formats;
using Pmri.Formats.Bytes;

namespace Pmri.Tests.Formats;

/// <summary>Reading says what it is doing, can be stopped, and names the limit that it meets.</summary>
public sealed class LimitTests : TwixTest
{
    [Fact]
    public void SplittingAVolumeShowsEachPartitionAndStopsAtTheNext()
    {
        using var stop = new CancellationTokenSource();
        List<string> shown = [];
        LongWork.StopOn(stop.Token);
        LongWork.ShowTo(
            (stage, done, _) =>
            {
                shown.Add($"{stage} {done}");
                if (done == 2)
                    stop.Cancel();
            }
        );

        using var scan = Scan.Open(Paths.Fixture("3d.h5"));
        Assert.Throws<OperationCanceledException>(() => scan.Read(0));
        Assert.Equal(["Splitting the 3D scan 1", "Splitting the 3D scan 2"], shown);
    }

    [Theory]
    [InlineData("ismrmrd.h5")]
    [InlineData("compressed.mat")]
    [InlineData("plain.npz")]
    [InlineData("bart.cfl")]
    public void EveryReaderStopsWhenAsked(string fixture)
    {
        LongWork.StopOn(new CancellationToken(canceled: true));
        Assert.Throws<OperationCanceledException>(() => Scan.Open(Paths.Fixture(fixture)).Read(0));
    }

    [Theory]
    [InlineData("info ~/meas.dat")]
    [InlineData("recon ~/meas.dat -o ~/image.npy")]
    public async Task AMatrixOfWhichAlmostNothingIsAcquiredIsRefused(string command)
    {
        await PythonAsync(
            """
            scan = Measurement('vd', base=2048, lines=4096, partitions=4096)
            for step in range(8):
                scan.add(noise(step, 256), line=2044 + step, partition=2044 + step)
            write('meas.dat', scan)
            """
        );
        (await RunAsync(command)).Refused(2, "almost nothing", "2,048 samples", "4096×4096×4096");
    }

    [Theory]
    [InlineData("npy", "1e60", "too large for single precision")]
    [InlineData("h5", "1e60", "too large for single precision")]
    [InlineData("npy", "1e-60", "too small for single precision")]
    [InlineData("mat", "1e-42", "too small for single precision")]
    public async Task DoublesBeyondSinglePrecisionAreCalledSo(string format, string factor, string cause)
    {
        await PythonAsync(
            $$"""
            k = np.load(r'{{Paths.Fixture("double.npy")}}') * {{factor}}
            np.save('scan.npy', k)
            scipy.io.savemat('scan.mat', {'k': k})
            h5py.File('scan.h5', 'w').create_dataset('k', data=k, chunks=True)
            """
        );
        (await RunAsync($"recon ~/scan.{format} -o ~/image.npy")).Refused(2, cause, "Scale the data");
        Assert.Contains(cause, (await RunAsync($"info ~/scan.{format}")).ToString(), StringComparison.Ordinal);
    }

    [Fact]
    public async Task TinyValuesBesideOrdinaryOnesAreNoFault()
    {
        await PythonAsync($"k = np.load(r'{Paths.Fixture("double.npy")}'); np.save('scan.npy', [k * 1e-60, k])");
        var outcome = await RunAsync("recon ~/scan.npy --axes slice,read,phase,coil -o ~/image.npy");
        Assert.DoesNotContain("precision", outcome.Succeeded().Error, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("recon %/c.npy -o ~/image.npy")]
    [InlineData("info %/3d.h5")]
    public async Task ATemporaryFolderThatCannotBeWrittenIsNamed(string command)
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "It needs a folder that not even root can write.");
        (await StartWith(new() { ["TMPDIR"] = "/sys" }, command).EndAsync()).Refused(
            2,
            "temporary folder /sys",
            "TMPDIR"
        );
    }
}
