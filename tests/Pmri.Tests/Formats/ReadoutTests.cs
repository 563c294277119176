using System.Numerics;
using Pmri.Formats;
using Pmri.Formats.Arrays;
using Pmri.Formats.Readouts;
using Pmri.Formats.Scans;
using Pmri.Numerics.Scalars;

namespace Pmri.Tests.Formats;

/// <summary>The assembly of readouts, on lists that come from no file format.</summary>
[Trait("Speed", "Fast")]
public sealed class ReadoutTests : IDisposable
{
    private const int Side = 24;
    private const int Coils = 2;

    private static readonly Complex32[] KSpace = new SimulatedScan(new(Side, Side), Coils).Slice(0).Samples;
    private static readonly Placement Nowhere = new(Vector3.Zero, Vector3.Zero, Vector3.Zero, Vector3.Zero);

    private readonly ScanContext context = new(new ArrayFile("scan", "test"), new());
    private readonly ListedReadouts file = new();

    public void Dispose() => context.Dispose();

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public void AnyOrderDirectionAndRepetitionGivesTheGrid(int seed)
    {
        var random = new SeededRandom(seed);
        int[] lines = [.. Enumerable.Range(0, Side), 3, 12, 12];
        random.Shuffle(lines);
        foreach (var line in lines)
            Add(line, reversed: random.NextDouble() < 0.15);

        Assert.InRange(Numbers.Nmse(Open().Read(0).Samples.Wide(), KSpace.Wide()), 0, 1e-12);
        Assert.Contains(context.Assumed, line =>
            line.StartsWith("3 acquisitions with the same counters", StringComparison.Ordinal)
        );
        Assert.Empty(context.Doubts);
    }

    [Fact]
    public void RepeatsThatCancelAreDoubted()
    {
        for (var line = 0; line < 2 * Side; line++)
            Add(line % Side, gain: line < Side ? 1 : -0.8f);
        Open().Read(0);
        Assert.Equal([SampleMerger.Disagreement], context.Doubts);
    }

    [Fact]
    public void AnImageThatNoReadoutBelongsToIsNamed()
    {
        foreach (var (echo, repetition) in new[] { (0, 0), (1, 0), (0, 1) })
        {
            for (var line = 0; line < Side; line++)
                Add(line, change: counters =>
                    counters with
                    {
                        Contrast = (ushort)echo,
                        Repetition = (ushort)repetition,
                    }
                );
        }

        Assert.Equal("2 repetitions × 2 echoes", ImageNames.Count(Open().Layout));
        Assert.StartsWith(
            "Nothing was acquired for repetition 1 echo 1,",
            Assert.Single(context.Doubts),
            StringComparison.Ordinal
        );
    }

    [Theory]
    [InlineData(0)]
    [InlineData(8)]
    [InlineData(15)]
    public void AReferenceBlockIsCentredUnderAnyNumbering(int firstCounter)
    {
        for (var line = 0; line < Side; line += 2)
            Add(line);
        for (var line = 8; line < 16; line++)
            Add(line, ReadoutRole.Reference, change: counters =>
                counters with
                {
                    Line = (ushort)(counters.Line - 8 + firstCounter),
                }
            );

        var expected = KSpace.Where((_, i) => i % Side is >= 8 and < 16);
        Assert.Equal(expected, Open().Read(0).Calibration!.Samples);
    }

    [Fact]
    public void ALineOrderNumbersUnsetCountersAndStartsARepetitionWhenItRunsOut()
    {
        context.Options = new() { LineOrder = "descending" };
        for (var readout = 0; readout < 2 * Side; readout++)
            Add(Side - 1 - readout % Side, change: counters => counters with { Line = 0 });
        var scan = Open();
        Assert.Equal([new("repetition", 2)], scan.Layout.Axes);
        Assert.Equal(KSpace, scan.Read(1).Samples);
    }

    private ISliceSource Open() => ReadoutScan.Open(file, context, servesAsReference: false).Source;

    private void Add(
        int line,
        ReadoutRole role = ReadoutRole.Image,
        bool reversed = false,
        float gain = 1,
        Func<Counters, Counters>? change = null
    )
    {
        var counters = default(Counters) with { Line = (ushort)line };
        var head = new ReadoutHead(file.Rows.Count, role, Side, Coils, change?.Invoke(counters) ?? counters, Nowhere)
        {
            CentreSample = Side / 2,
            IsReversed = reversed,
        };
        var coils = KSpace.Where((_, i) => i % Side == line).Select(sample => sample * gain).Chunk(Side);
        file.Rows.Add((head, [.. coils.SelectMany(samples => reversed ? samples.Reverse() : samples)]));
    }

    private sealed class ListedReadouts : IReadoutFile
    {
        private static readonly EncodingSpace Space = new(Side, Side, 1, 240, 240, 5);

        public List<(ReadoutHead Head, Complex32[] Samples)> Rows { get; } = [];

        public Protocol Protocol { get; } = new([new(Space, Space, Side / 2, 0)]);

        public IReadOnlyList<ReadoutHead> Heads => Rows.ConvertAll(row => row.Head);

        public Complex32[] ReadSamples(ReadoutHead head) => Rows[head.Row].Samples;

        public float[] ReadTrajectory(ReadoutHead head) => [];
    }
}
