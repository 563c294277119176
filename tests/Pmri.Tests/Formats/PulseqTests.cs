using System.Text;
using System.Text.Json.Nodes;
using Pmri.Formats.Pulseq;

namespace Pmri.Tests.Formats;

/// <summary>Sequences that <c>pulseq.py</c> writes, and scans of a known object under them.</summary>
public sealed class PulseqTests : TwixTest
{
    /// <summary>In cycles a metre.</summary>
    private const double Line = 1 / 0.16;

    [Fact]
    public async Task EverySampleLandsOnItsPlaceToAThousandthOfALine()
    {
        string[] ofEachVersion =
        [
            "gradient_echo({0}, slices=(-0.01, 0.02), partitions=(-1, 0), echoes=3)",
            "spin_echo_train({0})",
            "spiral({0})",
        ];
        string[] sequences =
        [
            .. Enumerable
                .Range(2, 4)
                .SelectMany(minor =>
                    ofEachVersion.Select(own => own.Replace("{0}", Invariant($"{minor}"), StringComparison.Ordinal))
                ),
            "labelled(3)",
            "labelled(5)",
            "spiral(4, times=1)",
            "spiral(5, times=-1)",
            "gradient_echo(axis=1)",
            "echo_planar(navigators=3)",
        ];
        await PulseqAsync(
            $"import os\nfor i, own in enumerate([{string.Join(',', sequences)}]): own.save(f'{{i}}.seq'); "
                + $"os.rename('places.npy', f'{{i}}.npy')"
        );

        Assert.All(sequences.Index(), own =>
        {
            var known = NpyArray.Load(In(Invariant($"{own.Index}.npy"))).Values.Chunk(3).ToList();
            var found = Sequence
                .Open(In(Invariant($"{own.Index}.seq")))
                .Adcs.SelectMany(adc => adc.Path.Select((_, i) => adc.Place(i)))
                .ToList();
            Assert.Equal(known.Count, found.Count);
            Assert.InRange(
                found
                    .Zip(known)
                    .Max(place => (place.First / (float)Line - new System.Numerics.Vector3(place.Second)).Length()),
                0,
                1e-3
            );
        });
    }

    [Theory]
    [InlineData("gradient_echo(2, lines=sorted(range(-16, 16), key=abs))", "[32,32]", 1.0)]
    [InlineData("gradient_echo(3, lines=np.arange(16, -16, -1) - 0.5, axis=1)", "[32,32]", 1.0)]
    [InlineData("gradient_echo(4, slices=(-0.006, 0.006, 0), echoes=3)", "[3,3,32,32]", 1.0, 0.8, 0.64)]
    [InlineData("gradient_echo(5, lines=[*range(-16, 16)] * 2, FOV=None)", "[2,32,32]", 1.0, 1.0)]
    [InlineData("gradient_echo(lines=range(-8, 16), partitions=range(-6, 6))", "[32,32,12]", 1.0)]
    [InlineData("spin_echo_train(4)", "[32,32]", 1.0)]
    [InlineData("labelled(5)", "[2,32,32]", 1.0, 2.0)]
    [InlineData("spiral(5)", "[32,32]", 1.0)]
    [InlineData("spiral(4, partitions=range(-6, 6))", "[12,32,32]", 1.0)]
    [InlineData("echo_planar(range(16, -16, -1), delay=4)", "[32,32]", 1.0)]
    [InlineData("echo_planar(range(-16, 16, 2), 3, range(-8, 8), 2, delay=4)", "[2,32,32]", 1.0, 1.0)]
    public async Task ASiemensScanLiesWhereItWasWithNoOption(string sequence, string shape, params double[] gains)
    {
        await PulseqAsync($"save_siemens({sequence}.save())");
        (await RunAsync("recon ~/scan.dat --strict -o ~/out.nii")).Succeeded();

        Assert.Equal(shape, Sidecar()["shape"]!.ToJsonString());
        var factors = await AssertShowsObjectAsync("out.nii", 0.003);
        Assert.All(factors.Zip(gains), own => Assert.Equal(own.Second, own.First / factors[0], 0.02));
    }

    [Fact]
    public async Task AnIsmrmrdFileAndAnArrayOfReadoutsServeAlike()
    {
        await PulseqAsync(
            """
            sequence = spin_echo_train(5).save()
            save_ismrmrd(sequence)
            readouts = np.array([*acquire(sequence)], 'c8')
            np.save('scan.npy', readouts)
            np.save('flat.npy', np.concatenate(readouts, 1).T)
            scipy.io.savemat('other.mat', {'raw': readouts.transpose(2, 1, 0)})
            """
        );
        (await RunAsync("recon ~/scan.h5 --strict -o ~/out.nii")).Succeeded();
        await AssertShowsObjectAsync("out.nii", 1e-4);

        var expected = (await ReconstructAsync("~/scan.h5")).Values;
        foreach (
            var words in new[]
            {
                "~/scan.npy",
                "~/flat.npy --sequence ~/scan.seq",
                "~/other.mat --sequence ~/scan.seq --axes sample,coil,spoke",
            }
        )
            Assert.Equal(expected, (await ReconstructAsync($"{words} --strict")).Values);
    }

    [Fact]
    public async Task TimesAndFlipAngleReachDicom()
    {
        await PulseqAsync("save_siemens(gradient_echo(echoes=2).save())");
        (await RunAsync("recon ~/scan.dat --method zero-filled --format dicom -o ~/series")).Succeeded();
        var found = await NumbersAsync(
            "import pydicom; own = pydicom.dcmread('series/image-000002.dcm'); print(own.EchoTime, own.RepetitionTime, "
                + "own.FlipAngle, own.SliceThickness)"
        );
        Assert.Equal([0.6 + 0.5 + 0.84 + 0.42, 1.2 + 0.5 + 2 * 0.84 + 0.5, 15, 4], found, (known, own) =>
            Math.Abs(known - own) < 1e-3
        );
    }

    [Fact]
    public async Task ALongReadoutThatIsCutAndASequenceThatIsRepeatedFit()
    {
        await PulseqAsync("save_siemens(spiral(4).save(), piece=100, repetitions=2)");
        (await RunAsync("recon ~/scan.dat --strict -o ~/out.nii")).Succeeded();
        var factors = await AssertShowsObjectAsync("out.nii", 0.003);
        Assert.Equal(2, factors[1] / factors[0], 0.02);
    }

    [Fact]
    public async Task TheSignatureFindsTheSequenceAndExposesAnother()
    {
        await PulseqAsync(
            "gradient_echo().save('scan.seq'); save_siemens(gradient_echo(lines=range(15, -17, -1)).save('ran.seq'))"
        );

        Assert.Contains(
            "sequence ran.seq, of version 1.4.1",
            (await RunAsync("info ~/scan.dat")).Succeeded().Out,
            StringComparison.Ordinal
        );
        var other = await RunAsync("recon ~/scan.dat --sequence ~/scan.seq --method zero-filled -o ~/out.npy");
        Assert.Contains("signature of another sequence", other.Succeeded().Error, StringComparison.Ordinal);

        var signed = File.ReadAllText(In("ran.seq"));
        File.WriteAllText(In("ran.seq"), signed.ReplaceLineEndings("\r\n"));
        Assert.DoesNotContain(
            "has been changed",
            (await RunAsync("info ~/scan.dat")).Succeeded().Out,
            StringComparison.Ordinal
        );
        File.WriteAllText(In("ran.seq"), "# edited\n" + signed);
        Assert.Contains(
            "has been changed",
            (await RunAsync("info ~/scan.dat")).Succeeded().Out,
            StringComparison.Ordinal
        );
    }

    [Theory]
    [InlineData(
        "gradient_echo(3, lines=range(16)).save()",
        "16 readouts with 512 samples, and the scan has 32 readouts with 1,024"
    )]
    [InlineData(
        "own = gradient_echo(3); own.pulse(15, bands=2); own.line(0); own.readouts.pop(); del own.blocks[3]; "
            + "own.save()",
        "multiband"
    )]
    [InlineData("gradient_echo(3, RequiredExtensions='WAVES').save()", "requires the extension WAVES")]
    [InlineData("gradient_echo(6).save()", "versions 1.2 to 1.5")]
    [InlineData("open('scan.seq', 'w').write('hello')", "no Pulseq sequence")]
    public async Task ASequenceThatCannotServeIsRefusedByName(string script, string cause)
    {
        await PulseqAsync($"save_siemens(gradient_echo(3).save())\n{script}");
        (await RunAsync("recon ~/scan.dat -o ~/out.npy")).Refused(2, cause);
        (await RunAsync("recon ~/scan.dat --sequence none --method zero-filled -o ~/out.npy")).Succeeded();
    }

    [Theory]
    [InlineData("echo_planar()", "alternate in direction")]
    [InlineData("spin_echo_train(4)", "4 segments")]
    public async Task WithoutItsSequenceATrainIsNamedWhateverOrderIsGiven(string sequence, string cause)
    {
        await PulseqAsync($"save_siemens({sequence}.save('elsewhere.txt'))");
        foreach (var order in new[] { "", "--line-order ascending" })
        {
            var outcome = (await RunAsync($"recon ~/scan.dat {order} --method zero-filled -o ~/out.npy")).Succeeded();
            Assert.Contains(cause, outcome.Error, StringComparison.Ordinal);
            Assert.Contains("name that with --sequence", outcome.Error, StringComparison.Ordinal);
            Assert.Equal("", outcome.Advice);
        }
    }

    [Theory]
    [InlineData("labelled(5)")]
    [InlineData("spiral(5, times=-1)")]
    [InlineData("spin_echo_train(2)")]
    [InlineData("echo_planar(range(-16, 16, 2), 3, range(-8, 8))")]
    public async Task SeededMutationsAreReadOrRefusedInLittleMemory(string sequence)
    {
        await PulseqAsync($"{sequence}.save()");
        var lines = File.ReadAllLines(In("scan.seq"));
        var shapes = Array.IndexOf(lines, "[SHAPES]");
        string[] odd =
        [
            "0",
            "-1",
            "1",
            "2",
            "7",
            "0.5",
            "1e14",
            "-1e-30",
            "2147483647",
            "8000000",
            "NaN",
            "x",
            "",
            "1 1",
            "[RF]",
        ];
        var random = new Random(sequence.Length);
        var refused = 0;
        for (var trial = 0; trial < 300; trial++)
        {
            var changed = trial % 20 == 0 ? lines[..random.Next(lines.Length)] : [.. lines];
            for (var change = random.Next(1, 3); change > 0 && trial % 20 != 0; change--)
            {
                // Most fall on the events, which stand just before the shapes.
                var at = random.Next(4) switch
                {
                    0 => random.Next(lines.Length),
                    1 => random.Next(30),
                    _ => shapes + random.Next(-30, 5),
                };
                var words = changed[at].Split(' ');
                words[random.Next(words.Length)] = odd[random.Next(odd.Length)];
                changed[at] = string.Join(' ', words);
            }

            using var stream = new MemoryStream(Encoding.UTF8.GetBytes(string.Join('\n', changed)));
            var before = GC.GetAllocatedBytesForCurrentThread();
            var error = Record.Exception(() =>
            {
                var read = new Sequence("scan.seq", stream);
                SequenceProtocol.Of(read, read.Arrange(default, null), new([new(default, default, 0, 0)]));
            });
            Assert.True(error is null or InvalidInputException, Invariant($"Trial {trial}: {error}"));
            Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 1 << 30);
            refused += error is null ? 0 : 1;
        }

        Assert.InRange(refused, 30, 290);
    }

    private Task<string> PulseqAsync(string script) => PythonAsync($"from pulseq import *\n{script}");

    private JsonNode Sidecar() => JsonNode.Parse(File.ReadAllText(In("out.json")))!;
}
