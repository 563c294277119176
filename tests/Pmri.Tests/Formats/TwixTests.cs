using System.Text.Json.Nodes;
using Pmri.Formats;

namespace Pmri.Tests.Formats;

public sealed class TwixTests : TwixTest
{
    public static TheoryData<string> Layouts => ["vb", "vd"];

    [Theory]
    [MemberData(nameof(Layouts))]
    public async Task SlicesEchoesAveragesAndRepetitionsLieWhereTheyWere(string layout)
    {
        await WriteAsync($"series('{layout}')");
        File.Move(In("meas.dat"), In("meas.bin"));

        var printed = (await RunAsync("recon ~/meas.bin --method zero-filled --strict -o ~/out.nii --json")).Json;

        Assert.Empty(printed["warnings"]!.AsArray());
        Assert.Equal("[2,2,5,40,40]", JsonNode.Parse(File.ReadAllText(In("out.json")))!["shape"]!.ToJsonString());
        Assert.All((await AssertShowsObjectAsync("out.nii", 1e-4)).Zip([1, 0.6, 2, 1.2]), factor =>
            Assert.Equal(factor.Second, factor.First, 0.01)
        );
    }

    [Theory]
    [InlineData("integrated('vb')", "convex")]
    [InlineData("integrated('vd')", "grappa")]
    [InlineData("separate('vb')", "convex")]
    [InlineData("separate('vd')", "convex")]
    [InlineData("volume('vb')", "zero-filled")]
    [InlineData("volume('vd')", "zero-filled")]
    public async Task ReferenceLinesAndVolumesGiveTheObject(string measurements, string method)
    {
        await WriteAsync(measurements);
        (await RunAsync($"recon ~/meas.dat --method {method} --strict -o ~/out.nii")).Succeeded();
        Assert.Equal(1, Assert.Single(await AssertShowsObjectAsync("out.nii", 1e-3)), 0.02);
    }

    [Fact]
    public async Task TheNoiseOfAnEarlierMeasurementUndoesTheMixingOfTheCoils()
    {
        await WriteAsync("adjusted(np.diag([4, 1, 1, 0.5, 2, 1]) + 0.4j * np.eye(6, k=1))");
        (await RunAsync("recon ~/meas.dat --method zero-filled -o ~/white.nii")).Succeeded();
        (await RunAsync("recon ~/meas.dat --method zero-filled --no-whitening -o ~/mixed.nii")).Succeeded();

        await AssertShowsObjectAsync("white.nii", 1e-4);
        Assert.InRange((await NumbersAsync("print(error_of('mixed.nii')[0][0])"))[0], 0.01, 1);
        Assert.Contains(
            "Measurement 0 of 2",
            (await RunAsync("info ~/meas.dat --variable 0")).Succeeded().Out,
            StringComparison.Ordinal
        );
    }

    [Theory]
    [InlineData("vb", "inner", "--loops echo=3,line")]
    [InlineData("vd", "outer", "--loops line,repetition=3")]
    public async Task ARunningCountIsDoubtedAndTheAdviceGivesTheImages(string layout, string order, string advice)
    {
        await WriteAsync($"pulseq('{layout}', '{order}')");
        var outcome = (await RunAsync("recon ~/meas.dat --method zero-filled -o ~/out.nii")).Succeeded();
        Assert.Equal(advice, outcome.Advice);

        (await RunAsync($"recon ~/meas.dat --method zero-filled {advice} --strict -o ~/out.nii")).Succeeded();
        Assert.Equal(3, (await AssertShowsObjectAsync("out.nii", 0.02)).Length);
        (await RunAsync("info ~/meas.dat --loops echo=5,line")).Refused(2, "multiples of 5", "144");
    }

    [Theory]
    [MemberData(nameof(Layouts))]
    public async Task AnInterruptedScanGivesItsCompleteImagesAndNamesTheRest(string layout)
    {
        await WriteAsync($"series('{layout}')");
        var whole = await ReconstructAsync("~/meas.dat --method zero-filled");
        var bytes = File.ReadAllBytes(In("meas.dat"));
        File.WriteAllBytes(In("cut.dat"), bytes[..(bytes.Length * 6 / 10)]);
        File.WriteAllBytes(In("early.dat"), bytes[..(bytes.Length / 10)]);

        var outcome = (await RunAsync("recon ~/cut.dat --method zero-filled -o ~/cut.npy")).Succeeded();

        Assert.Contains("left out: repetition 1 echo 0 slice 0", outcome.Error, StringComparison.Ordinal);
        Assert.InRange(
            Numbers.Nmse(NpyArray.Load(In("cut.npy")).Values, whole.Values[..(whole.Values.Length / 2)]),
            0,
            1e-10
        );
        (await RunAsync("recon ~/early.dat -o ~/early.npy")).Refused(2, "before any image was complete");
    }

    [Theory]
    [InlineData("sSliceAcceleration.lMultiBandFactor", 3, "multiband")]
    [InlineData("sKSpace.ucTrajectory", 2, "--trajectory")]
    public async Task WhatTheProtocolRulesOutIsRefusedByName(string setting, int value, string name)
    {
        await PythonAsync(
            Invariant($"[scan] = integrated('vd'); scan.settings['{setting}'] = {value}; write('meas.dat', scan)")
        );
        (await RunAsync("recon ~/meas.dat -o ~/out.npy")).Refused(2, name);
    }

    [Theory]
    [InlineData("integrated('vb')")]
    [InlineData("separate('vd')")]
    [InlineData("adjusted(np.eye(6))")]
    [InlineData("pulseq('vd', 'inner')")]
    [InlineData("volume('vb')")]
    public async Task SeededCutsAndMutationsReadOrAreRefusedInLittleMemory(string measurements)
    {
        await WriteAsync(measurements);
        var original = File.ReadAllBytes(In("meas.dat"));
        var header = original.AsSpan().LastIndexOf("ASCCONV"u8);
        var random = new Random(measurements.Length);
        var refused = 0;
        for (var trial = 0; trial < 150; trial++)
        {
            var bytes = trial % 5 == 0 ? original[..random.Next(original.Length)] : [.. original];
            for (var change = random.Next(1, 12); change > 0 && trial % 5 != 0; change--)
            {
                // Most fall on the table, the protocol or the first readouts' headers.
                var at = (trial % 5) switch
                {
                    1 => random.Next(200),
                    2 => header + random.Next(600),
                    3 => header + random.Next(400, 1000),
                    _ => random.Next(bytes.Length),
                };
                bytes[at] = trial % 5 == 2 ? (byte)random.Next('0', '9' + 1) : (byte)random.Next(256);
            }

            var path = In(Invariant($"{trial}.dat"));
            File.WriteAllBytes(path, bytes);
            var before = GC.GetAllocatedBytesForCurrentThread();
            var error = Record.Exception(() =>
            {
                using var scan = Scan.Open(path);
                Assert.Equal(scan.Layout.Rows, scan.Read(0).Output.Shape.Rows);
                Assert.DoesNotContain("Zq7", string.Concat(scan.Doubts), StringComparison.Ordinal);
            });
            Assert.True(error is null or InvalidInputException, Invariant($"Trial {trial}: {error}"));
            Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 600 << 20);
            refused += error is null ? 0 : 1;
            File.Delete(path);
        }
        Assert.InRange(refused, 15, 140);
    }
}
