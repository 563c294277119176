using System.IO.Compression;
using Pmri.Formats;
using Pmri.Formats.Arrays;

namespace Pmri.Tests.Formats;

/// <summary>Damaged files end in a clear refusal or a valid read, without much memory.</summary>
public sealed class MutationTests : WorkspaceTest
{
    private const long MemoryCap = 600 << 20;

    [Theory]
    [InlineData("c.npy", null)]
    [InlineData("version3.npy", null)]
    [InlineData("plain.npz", null)]
    [InlineData("two.npz", "kspace")]
    [InlineData("plain.mat", null)]
    [InlineData("compressed.mat", null)]
    [InlineData("struct.mat", null)]
    [InlineData("narrow.mat", null)]
    [InlineData("bart.hdr", null)]
    [InlineData("v73.mat", null)]
    [InlineData("fastmri-cropped.h5", null)]
    [InlineData("flags.h5", null)]
    [InlineData("3d.h5", null)]
    [InlineData("radial.h5", null)]
    public void SeededMutations(string name, string? variable)
    {
        var original = File.ReadAllBytes(Paths.Fixture(name));
        var random = new Random(name.Length);
        var refused = 0;
        File.Copy(Paths.Fixture("bart.cfl"), In("bart.cfl"));
        for (var trial = 0; trial < 400; trial++)
        {
            var bytes = trial % 4 == 0 ? original[..random.Next(original.Length)] : [.. original];
            for (var change = random.Next(1, 4); change > 0 && trial % 4 != 0; change--)
            {
                // Half the changes fall near the start, where the sizes are.
                var at = random.Next(
                    random.Next(2) == 0
                        ? Math.Min(bytes.Length, name.EndsWith("h5", StringComparison.Ordinal) ? 3000 : 260)
                        : bytes.Length
                );
                if (trial % 4 == 1)
                    bytes[at] ^= (byte)(1 << random.Next(8));
                else
                {
                    bytes
                        .AsSpan(at, Math.Min(bytes.Length - at, random.Next(1, 9)))
                        .Fill(trial % 4 == 2 ? (byte)random.GetItems<int>([0, 0x7f, 0xff], 1)[0] : (byte)'9');
                }
            }

            File.WriteAllBytes(In(name), bytes);
            refused += Refusal(name, variable, Invariant($"trial {trial}")) is null ? 0 : 1;
        }

        Assert.InRange(refused, 80, 400);
    }

    [Theory]
    [InlineData("(1000000, 1000000, 8)")]
    [InlineData("(4096, 4096, 64)")]
    [InlineData("(999999999999999999, 999999999999999999)")]
    [InlineData("(-5, 10, 3)")]
    [InlineData("(0, 10, 3)")]
    public void AbsurdSizesAreRefused(string shape)
    {
        var header = System.Text.Encoding.ASCII.GetBytes(
            $"{{'descr': '<c8', 'fortran_order': False, 'shape': {shape}, }}\n"
        );
        File.WriteAllBytes(In("big.npy"), [.. NpyFile.Magic, 1, 0, (byte)header.Length, 0, .. header]);
        Assert.NotNull(Refusal("big.npy", null, shape));
    }

    [Fact]
    public void CompressionBombsAreRefused()
    {
        const int Bytes = 8 * 2048 * 2048 * 12;
        static void Zeros(Stream stream, int count)
        {
            var block = new byte[1 << 20];
            for (; count > 0; count -= block.Length)
                stream.Write(block);
        }

        using (var archive = ZipFile.Open(In("bomb.npz"), ZipArchiveMode.Create))
        using (var entry = archive.CreateEntry("k.npy", CompressionLevel.Optimal).Open())
        {
            entry.Write(NpyFile.Header("<c8", [12, 2048, 2048]));
            Zeros(entry, Bytes);
        }

        // A small variable whose compressed stream goes on and on.
        using var compressed = new MemoryStream();
        using (var deflate = new ZLibStream(compressed, CompressionLevel.Optimal, leaveOpen: true))
        {
            deflate.Write(File.ReadAllBytes(Paths.Fixture("volume.mat")).AsSpan(128));
            Zeros(deflate, Bytes);
        }

        File.WriteAllBytes(
            In("bomb.mat"),
            [
                .. File.ReadAllBytes(Paths.Fixture("volume.mat"))[..128],
                15,
                0,
                0,
                0,
                .. BitConverter.GetBytes((int)compressed.Length),
                .. compressed.ToArray(),
            ]
        );
        Assert.Contains("past the limit", Refusal("bomb.npz", null, "npz"), StringComparison.Ordinal);
        Assert.Contains(
            "not the size it declares",
            Refusal("bomb.mat", null, "mat", "read,phase,coil,slice"),
            StringComparison.Ordinal
        );
    }

    /// <returns>The refusal, or null if the file reads. Any other exception fails the test.</returns>
    private string? Refusal(string name, string? variable, string what, string? axes = null)
    {
        var before = GC.GetAllocatedBytesForCurrentThread();
        var error = Record.Exception(() =>
        {
            using var scan = Scan.Open(In(name), new() { Variable = variable, Axes = axes });
            for (var i = 0; i < Math.Min(scan.Layout.Images, 4); i++)
                Assert.Equal(new Shape(scan.Layout.Rows, scan.Layout.Columns), scan.Read(i).Output.Shape);
        });
        Assert.True(error is null or InvalidInputException, $"{what}: {error}");
        Assert.True(
            GC.GetAllocatedBytesForCurrentThread() - before < MemoryCap,
            Invariant($"{what} allocated {GC.GetAllocatedBytesForCurrentThread() - before:N0} bytes: {error}")
        );
        Assert.DoesNotContain('\n', error?.Message ?? "");
        return error?.Message;
    }
}
