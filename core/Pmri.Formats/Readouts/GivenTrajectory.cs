using Pmri.Formats.Arrays;
using Pmri.Formats.Scans;

namespace Pmri.Formats.Readouts;

/// <summary>A raw file whose readouts follow the trajectory that <c>--trajectory</c> names.</summary>
internal sealed class GivenTrajectory : IReadoutFile
{
    private const int MostProbed = 512;

    private readonly IReadoutFile file;
    private readonly Dictionary<int, int> readoutOfRow = [];
    private readonly Complex32[] values;
    private readonly int components;
    private readonly int readouts;
    private readonly int length;
    private readonly bool hasReadoutsFastest;

    /// <param name="file">The readouts.</param>
    /// <param name="imaging">Those of its images. The trajectory serves all of them in turn, or each image's.</param>
    /// <param name="context">Has the option.</param>
    public GivenTrajectory(IReadoutFile file, List<ReadoutHead> imaging, ScanContext context)
    {
        this.file = file;
        Protocol = file.Protocol with { Encodings = [file.Protocol.Main with { Trajectory = "given" }] };
        length = imaging[0].Samples;
        var stored = context.Find(context.Options.Trajectory!, "--trajectory");
        int[] component =
            stored.IsComplex && stored is not { Shape: [3, ..] and { Length: 16 }, FirstAxisFastest: true }
                ? []
                : [StoredTrajectory.ComponentAxis(stored)];
        int[] axes = [.. stored.StorageOrder.Intersect(stored.LongAxes).Except(component)];
        components = component is [var axis] ? (int)stored.Shape[axis] : 1;
        var points = stored.Length / components;
        var images = imaging.GroupBy(head => head.Counters with { Line = 0, Average = 0, User = 0 }).ToList();
        var servesAll = points == (long)length * imaging.Count;
        if (
            imaging.Exists(head => head.Samples != length)
            || points == 0
            || points % length != 0
            || !servesAll && images.Exists(image => image.Count() % (points / length) != 0)
            || stored.Length > KSpaceSlice.MaxSamples
        )
            throw new InvalidInputException(
                Invariant(
                    $"the trajectory {stored} does not fit: an image has {images[0].Count():N0} readouts of "
                        + $"{length} samples."
                )
            );

        readouts = (int)(points / length);
        foreach (var (readout, head) in servesAll ? imaging.Index() : images.SelectMany(image => image.Index()))
            readoutOfRow[head.Row] = readout % readouts;
        values = new BlockReader(stored, [.. component, .. axes], []).Read(0);

        // In a square array only the samples tell which axis runs along a readout.
        var probed = imaging.Take(MostProbed).ToList();
        hasReadoutsFastest =
            axes is [var slow, _]
            && stored.Shape[slow] == length
            && (
                readouts != length
                || MeanRadius(probed, readoutsFastest: true) < MeanRadius(probed, readoutsFastest: false)
            );
        context.Found.Add($"A trajectory, {stored}.");
    }

    public Protocol Protocol { get; }

    public IReadOnlyList<ReadoutHead> Heads => file.Heads;

    public ushort Components => (ushort)Math.Max(2, components);

    public Complex32[] ReadSamples(ReadoutHead head) => file.ReadSamples(head);

    public float[] ReadTrajectory(ReadoutHead head) => Read(head, hasReadoutsFastest);

    private float[] Read(ReadoutHead head, bool readoutsFastest)
    {
        var readout = readoutOfRow[head.Row];
        var trajectory = new float[length * Components];
        for (var i = 0; i < trajectory.Length; i++)
        {
            var (sample, component) = Math.DivRem(i, Components);
            var point = readoutsFastest ? sample * readouts + readout : readout * length + sample;
            trajectory[i] =
                components == 1 && component == 1 ? values[point].Im : values[component * readouts * length + point].Re;
        }
        return trajectory;
    }

    /// <summary>Weighted by the energy, which in the right order lies at the centre of k-space.</summary>
    private double MeanRadius(List<ReadoutHead> heads, bool readoutsFastest) =>
        heads.Sum(head =>
        {
            var path = Read(head, readoutsFastest);
            return ReadSamples(head)
                .Select(
                    (sample, i) =>
                        sample.SquaredMagnitude()
                        * double.Hypot(path[i % length * Components], path[i % length * Components + 1])
                )
                .Sum();
        });
}
