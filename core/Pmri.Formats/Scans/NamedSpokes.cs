namespace Pmri.Formats.Scans;

/// <summary>
/// The trajectory of an array of samples, from a name. Golden angles go on from one frame to the next.
/// </summary>
internal sealed class NamedSpokes : IArrayTrajectory
{
    /// <summary>A blurred edge may show this much beyond the object.</summary>
    private const double Blur = 1.07;

    private readonly SpokePattern pattern;
    private readonly int length;
    private readonly int spokes;
    private readonly int period;
    private readonly int frames;
    private readonly int frameStep;
    private (int Frame, Complex32[] Places)? last;

    /// <param name="pattern">The spokes' angles.</param>
    /// <param name="axes">The array's.</param>
    /// <param name="middle">Reads a block of samples that shows the object.</param>
    /// <param name="context">Has the options, and takes the assumptions.</param>
    public NamedSpokes(SpokePattern pattern, AxisMap axes, Func<Complex32[]> middle, ScanContext context)
    {
        context.Options.Refuse("a trajectory by name", "trajectory-unit", "trajectory-scale");
        this.pattern = pattern;
        length = axes.Length(AxisMap.Read);
        spokes = axes.Length(AxisMap.Phase);
        period = context.Options.PeriodOf(spokes);
        frames = pattern.IsEven ? 1 : axes.Length("frame");
        frameStep = axes
            .Outer.SkipWhile(axis => axis.Name != "frame")
            .Skip(1)
            .Aggregate(axes.Length(AxisMap.Partition), (step, axis) => step * axis.Length);
        context.Assume(pattern.Describe(period));
        Shape = context.Options.Size is { } size ? ScanOptions.ParseSize(size) : FindShape(middle(), context);
    }

    public Shape Shape { get; }

    public Complex32[] Read(int index, out float[]? density)
    {
        density = null;
        var frame = index / frameStep % frames;
        if (last?.Frame == frame)
            return last.Value.Places;
        var places = new Complex32[spokes * length];
        for (var spoke = 0; spoke < spokes; spoke++)
            pattern.Fill((long)frame * spokes + spoke, period, length / 2, places.AsSpan(spoke * length, length));
        last = (frame, places);
        return places;
    }

    /// <summary>Readouts count as oversampled twice if that cuts off nothing of the object.</summary>
    private Shape FindShape(Complex32[] samples, ScanContext context)
    {
        var half = new Shape((length + 1) / 2, (length + 1) / 2);
        var sampling = new TrajectorySampling(
            half,
            Read(0, out _),
            null,
            TrajectorySampling.EqualReadouts(spokes * length, length)
        );
        var slice = new KSpaceSlice(samples.Length / sampling.Count, sampling, samples);
        var isOversampled =
            Spoke.AllOf(sampling) is { } straight && Projections.Extent(slice, straight) is > 0 and <= Blur;
        var shape = isOversampled ? half : new(length, length);
        context.Assume(
            isOversampled
                ? $"The object fills at most half of each readout, so they are oversampled twice, and the image is "
                    + $"{shape}; --size changes that."
                : $"The image is {shape}, all that the readouts cover; --size changes that."
        );
        return shape;
    }
}
