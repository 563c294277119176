using Pmri.Reconstruction.Operators;
using Pmri.Reconstruction.Slices;

namespace Pmri.Client.Runs;

/// <summary>Reads a whole scan into memory, as the problem that a method would get.</summary>
internal static class ScanProblem
{
    /// <summary>Of its k-space as one array. That is 8 GB, of which there are several copies.</summary>
    private const long MostValues = 1L << 30;

    /// <param name="asked">Has the scan, and any undersampling and compression.</param>
    /// <param name="observer">Is told what is assumed and doubted.</param>
    /// <param name="cancellation">Looked at for each slice.</param>
    public static ScanOperator Open(Sweep asked, IRunObserver observer, CancellationToken cancellation)
    {
        asked.CheckNames();
        if (asked.Points() is not { Count: 1 } points)
            throw new InvalidInputException("A problem has one undersampling.");

        using var scan = Scan.Open(asked.Datasets[0].Path, asked.Datasets[0].Options);
        var layout = scan.Layout;
        var masks = new OwnMasks(scan, asked.Settings.Masks.Files, points.Undersamplings);
        List<KSpaceSlice> slices = [];
        while (slices.Count < layout.Images)
        {
            cancellation.ThrowIfCancellationRequested();
            slices.Add(masks.Read(slices.Count));
            var values = Math.Max(slices[^1].Samples.Length, (long)slices[^1].Coils * slices[^1].Shape.Pixels);
            if (values * layout.Images > MostValues)
                throw new InvalidInputException(
                    Invariant(
                        $"A problem holds at most {MostValues:N0} samples. Take some of its slices, as in "
                            + $"slices=range(10, 15)."
                    )
                );
        }

        var problem = ScanOperator.OfScan(
            slices,
            [.. layout.Axes.Select(AxisOf)],
            [.. Enumerable.Range(0, layout.Images).GroupBy(layout.PlaceOf).Select(place => place.ToArray())],
            [.. layout.Axes.Where(axis => !axis.IsPlace).Select(AxisOf)],
            points[0].Current()
        );
        foreach (var assumption in scan.Assumed)
            observer.Assume(assumption);
        observer.Warn(scan.Doubts, scan.Doubts);
        return problem;

        static GroupAxis AxisOf(OutputAxis axis) => new(axis.Name, axis.Length);
    }
}
