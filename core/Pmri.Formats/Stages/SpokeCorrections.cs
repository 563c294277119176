using System.Runtime.CompilerServices;
using Pmri.Formats.Scans;

namespace Pmri.Formats.Stages;

/// <summary>
/// Brings a non-Cartesian scan's readouts to where they belong, on a grid that holds the object. What the data decide
/// is learnt from the middle slice, when the first is read.
/// </summary>
internal sealed class SpokeCorrections : ISliceSource
{
    /// <summary>
    /// Few spokes an image leave the delays unsure, so up to this many images of the slice are heard.
    /// </summary>
    private const int MostImagesHeard = 8;

    /// <summary>An object that seems to reach this little past the image only has a blurred edge.</summary>
    private const double Blur = 1.07;

    /// <summary>Room for the faint rim beyond what the projections show.</summary>
    private const double Room = 1.15;

    private readonly ISliceSource source;
    private readonly EncodedScan scan;
    private readonly ScanContext context;
    private readonly Lazy<Learnt> learnt;

    public SpokeCorrections(ISliceSource source, EncodedScan scan, ScanContext context)
    {
        (this.source, this.scan, this.context) = (source, scan, context);
        learnt = new(Learn);
        if (context.Options.ApplyOffset)
            context.Assume(
                scan.Offset is null
                    ? "--apply-offset changes nothing: the header gives no in-plane offset."
                    : "The image is centred by the header's in-plane offset."
            );
    }

    public VolumeLayout Layout => source.Layout;

    /// <summary>The slice whose image is that of this one, seen from so many pixels off its centre.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static KSpaceSlice Recentred(KSpaceSlice slice, Complex32 offset)
    {
        var turns = Array.ConvertAll(slice.Path.Frequencies, k =>
            Complex32.FromTurns((double)k.Re * offset.Re + (double)k.Im * offset.Im)
        );
        var samples = LargeArray.Of<Complex32>(slice.Samples.Length);
        for (var i = 0; i < samples.Length; i++)
            samples[i] = slice.Samples[i] * turns[i % turns.Length];
        return slice.With(slice.Coils, slice.Sampling, samples);
    }

    public KSpaceSlice Read(int index)
    {
        var (delays, phase, widening) = learnt.Value;
        var slice = Centred(index);
        if ((delays is not null || phase is not null) && Spoke.AllOf(slice.Path) is { } spokes)
        {
            slice = phase?.Remove(slice, spokes) ?? slice;
            slice = slice.With(slice.Coils, delays?.Apply(slice.Path, spokes) ?? slice.Path, slice.Samples);
        }

        return widening > 1 ? Widened(slice, widening) : slice;
    }

    /// <summary>The same samples on a larger grid, of which the same part is shown, as bright as before.</summary>
    private static KSpaceSlice Widened(KSpaceSlice slice, double factor)
    {
        var (path, output) = (slice.Path, slice.Output);
        var grid = new Shape(Side(path.Shape.Rows), Side(path.Shape.Columns));
        KSpaceSlice.CheckSize(slice.Coils, grid.Rows, grid.Columns);
        var wide = slice.With(
            slice.Coils,
            new TrajectorySampling(grid, path.Frequencies, path.Weights, path.Readouts),
            slice.Samples
        );
        return wide.DividedBy(Math.Sqrt((double)grid.Pixels / path.Shape.Pixels)) with
        {
            Output = new(
                output.Row + grid.Rows / 2 - path.Shape.Rows / 2,
                output.Column + grid.Columns / 2 - path.Shape.Columns / 2,
                output.Shape
            ),
        };

        int Side(int side) => (int)Math.Round(factor * side);
    }

    private KSpaceSlice Centred(int index) =>
        context.Options.ApplyOffset && scan.Offset is { } offset
            ? Recentred(source.Read(index), offset(index))
            : source.Read(index);

    private Learnt Learn()
    {
        var options = context.Options;
        var given = options.Delays is null ? null : GradientDelays.Parse(options.Delays);
        var middle = Centred(Layout.Slices / 2);
        if (Spoke.AllOf(middle.Path) is not { } spokes)
        {
            return given is null
                ? new(null, null, Widening: 1)
                : throw new InvalidInputException(
                    "--delays needs straight spokes with evenly spaced samples, and these readouts are not."
                );
        }

        // A user's maps and reference scan are of the image's own size.
        var widening = options is { Maps: null, Calibration: null } ? Widening(middle, spokes) : 1;
        if (options.Delays == "none")
            return new(null, null, widening);

        var crossings = Crossings(middle, spokes);
        var delays = given ?? Estimate(crossings);
        var phase = crossings.EstimatePhase(delays ?? default);
        if (phase is { } found)
            context.Assume(
                Invariant(
                    $"The spokes' phase follows their direction by up to {found.Largest:0.00} rad, as with eddy "
                        + $"currents, "
                ) + "which is corrected; --delays none leaves it."
            );
        return new(delays, phase, widening);
    }

    private SpokeCrossings Crossings(KSpaceSlice middle, List<Spoke> spokes)
    {
        var crossings = new SpokeCrossings();
        crossings.Add(middle, spokes);
        for (
            var image = 1;
            image < Math.Min(MostImagesHeard, Layout.Images / Layout.Slices) && !crossings.IsFull;
            image++
        )
        {
            var further = Centred(image * Layout.Slices + Layout.Slices / 2);
            crossings.Add(further, Spoke.AllOf(further.Path) ?? []);
        }

        return crossings;
    }

    private GradientDelays? Estimate(SpokeCrossings crossings)
    {
        var found = crossings.Estimate();
        if (found is null)
            context.Step("The spokes show no gradient delay, and stay as they are.");
        else
            context.Assume(
                $"The spokes' crossings show gradient delays of {found} samples (x,y,xy), which are corrected; "
                    + $"--delays changes that."
            );
        return found;
    }

    private double Widening(KSpaceSlice middle, List<Spoke> spokes)
    {
        var extent = Projections.Extent(middle, spokes);
        if (extent <= Blur)
            return 1;
        var factor = Math.Min(Room * extent, Projections.Supported(middle.Shape, spokes));
        context.Assume(
            Invariant(
                $"The object is wider than the image, so it is solved on {factor:0.0#} times the field of view, and "
                    + $"cropped."
            )
        );
        return factor;
    }

    private sealed record Learnt(GradientDelays? Delays, SpokePhase? Phase, double Widening);
}
