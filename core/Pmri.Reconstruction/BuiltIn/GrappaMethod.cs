using Pmri.Numerics.Algebra;
using Pmri.Reconstruction.Calibration;
using Pmri.Reconstruction.Methods;
using Pmri.Reconstruction.Settings;
using Pmri.Reconstruction.Slices;
using Pmri.Reconstruction.Solvers;

namespace Pmri.Reconstruction.BuiltIn;

/// <summary>
/// GRAPPA (Griswold et al. 2002): each missing line is a weighted sum of the nearest acquired lines of all coils,
/// with weights fitted on the centre, one set for each arrangement of those lines. On a lattice, points take the place
/// of lines.
/// </summary>
internal sealed class GrappaMethod()
    : Method(
        "grappa",
        "GRAPPA: missing lines interpolated from their neighbours in all coils.",
        Tikhonov,
        KernelLines,
        KernelSamples,
        Equalise
    )
{
    private const double CentralRidge = 0.02;

    public static readonly Parameter<double> Tikhonov = Parameter.Number(
        "tikhonov",
        0.1,
        min: 1e-7,
        max: 100,
        "Ridge of the calibration fit, as a share of its mean diagonal.",
        Stage.Calibration
    );

    private static readonly Parameter<int> KernelLines = Parameter.Whole(
        "kernelLines",
        1,
        min: 1,
        max: 4,
        "Acquired lines used on each side of a missing one."
    );

    private static readonly Parameter<int> KernelSamples = Parameter.Whole(
        "kernelSamples",
        11,
        min: 1,
        max: 15,
        "Samples used along each of those lines."
    );

    private static readonly Parameter<double> Equalise = Parameter.Number(
        "equalise",
        1,
        min: 0,
        max: 1,
        "0 is the plain fit, which the bright centre dominates; 1 weighs all calibration positions alike."
    );

    public override bool NeedsLines => true;

    public override IReadOnlyList<Parameter[]> TuningMoves =>
        [
            [Tikhonov],
        ];

    public override string? Refusal(KSpaceSlice slice) =>
        slice.Sampling switch
        {
            not CartesianSampling =>
                "grappa interpolates between Cartesian lines, and this scan is not Cartesian. Use --method spirit.",
            CartesianSampling grid when !grid.IsLines() && SamplingLattice.Of(grid) is null =>
                "grappa needs whole lines or a regular lattice, and this scan is sampled irregularly in two "
                    + "dimensions. "
                    + "Use --method spirit.",
            _ => RefusalWithoutCentre(slice, 5),
        };

    /// <summary>Its k-space and images, and the equations of a kernel.</summary>
    public override long EstimateBytes(SliceSize size) =>
        size.Images(2 * size.Coils + 2) + 20_000L * size.Coils * size.Coils;

    public override CoilSolution SolveCoilImages(
        SliceProblem problem,
        ParameterValues values,
        CancellationToken cancellationToken
    )
    {
        var centre = problem.Centre(cancellationToken)!;
        var sampling = problem.Slice.Grid;
        var grid = new KernelGrid(problem.Slice);
        var kernels =
            !sampling.IsLines() && SamplingLattice.Of(sampling) is { } lattice
                ? LatticeKernels(sampling, lattice, centre.Shape, values.Get(KernelLines))
                : LineKernels(sampling, centre.Shape, values);
        foreach (var (sources, targets, ridgeFactor) in kernels.Where(kernel => kernel.Sources.Length > 0))
        {
            var ridge = values.Get(Tikhonov) * ridgeFactor;
            using var weights = Fit(centre, [.. sources, (0, 0)], ridge, values.Get(Equalise), cancellationToken);
            grid.Fill(targets, sources, weights);
        }

        return new CoilSolution(grid.ToImages(), SolverReport.Direct) { HoldsSamples = true };
    }

    private static IEnumerable<Kernel> LineKernels(CartesianSampling sampling, Shape centre, ParameterValues values)
    {
        var areRows = sampling.SkipsRows();
        var (rows, columns) = sampling.Occupied();
        var (lines, samples) = areRows ? (rows, columns) : (columns, rows);
        var (centreLines, centreSamples) = areRows ? (centre.Rows, centre.Columns) : (centre.Columns, centre.Rows);
        var reach = Math.Min(values.Get(KernelSamples), centreSamples / 2) / 2;
        var alongLine = Enumerable.Range(-reach, 2 * reach + 1);
        var (acquired, sampled) = (PlacesOf(lines), PlacesOf(samples));
        return Missing(lines, acquired)
            .GroupBy(line => (Sources: string.Join(',', SourcesOf(line)), IsCentral: IsCentral(line)))
            .Select(alike => new Kernel(
                [.. SourcesOf(alike.First()).SelectMany(_ => alongLine, Offset)],
                alike.SelectMany(_ => sampled, Position),
                alike.Key.IsCentral ? CentralRidge : 1
            ));

        static int[] PlacesOf(bool[] marks) => [.. Enumerable.Range(0, marks.Length).Where(place => marks[place])];

        List<int> SourcesOf(int line) => Sources(acquired, line, values.Get(KernelLines), centreLines);

        // Only a separate reference leaves central lines to fill. They are far above the noise, and need less ridge.
        bool IsCentral(int line) => Math.Abs(line - lines.Length / 2) <= centreLines / 2;

        (int, int) Offset(int line, int sample) => areRows ? (line, sample) : (sample, line);

        int Position(int line, int sample) => areRows ? line * columns.Length + sample : sample * columns.Length + line;
    }

    /// <summary>Each missing point is filled from the lattice's acquired points within so many steps of it.</summary>
    private static IEnumerable<Kernel> LatticeKernels(
        CartesianSampling sampling,
        SamplingLattice lattice,
        Shape centre,
        int steps
    )
    {
        var mask = sampling.Mask();
        var (rows, columns) = sampling.Shape;
        var down = Math.Min(steps * Math.Max(2, lattice.RowStep), (centre.Rows - 3) / 2);
        var across = Math.Min(steps * Math.Max(2, lattice.ColumnStep), (centre.Columns - 3) / 2);
        (int Row, int Column)[] window =
        [
            .. from row in Enumerable.Range(-down, 2 * down + 1)
            from column in Enumerable.Range(-across, 2 * across + 1)
            select (row, column),
        ];
        return Enumerable
            .Range(0, mask.Length)
            .Where(position => !mask[position])
            .GroupBy(position => (Sources: string.Concat(SourcesOf(position)), IsCentral: IsCentral(position)))
            .Select(alike => new Kernel([.. SourcesOf(alike.First())], alike, alike.Key.IsCentral ? CentralRidge : 1));

        IEnumerable<(int Row, int Column)> SourcesOf(int position) =>
            window.Where(offset => IsSource(position / columns + offset.Row, position % columns + offset.Column));

        bool IsSource(int row, int column) =>
            (uint)row < rows && (uint)column < columns && mask[row * columns + column] && lattice.Holds((row, column));

        bool IsCentral(int position) =>
            Math.Abs(position / columns - rows / 2) <= centre.Rows / 2
            && Math.Abs(position % columns - columns / 2) <= centre.Columns / 2;
    }

    /// <summary>The lines to fill. Those further out than the widest gap are zero padding.</summary>
    private static IEnumerable<int> Missing(bool[] lines, int[] acquired)
    {
        var widestGap = acquired.Zip(acquired.Skip(1), (a, b) => b - a).DefaultIfEmpty().Max();
        return Enumerable
            .Range(0, lines.Length)
            .Where(line => !lines[line])
            .Where(line => line > acquired[0] - widestGap && line < acquired[^1] + widestGap);
    }

    /// <summary>
    /// Offsets of the nearest acquired lines on both sides, less the farthest until they fit in the centre with room to
    /// slide.
    /// </summary>
    private static List<int> Sources(int[] acquired, int line, int eachSide, int centreLines)
    {
        var offsets = acquired
            .Where(other => other < line)
            .TakeLast(eachSide)
            .Concat(acquired.Where(other => other > line).Take(eachSide))
            .Select(other => other - line)
            .ToList();
        while (offsets.Count > 0 && Math.Max(0, offsets[^1]) - Math.Min(0, offsets[0]) > centreLines - 3)
            offsets.Remove(offsets.MaxBy(Math.Abs));
        return offsets;
    }

    private static Matrix Fit(
        CalibrationBlock centre,
        (int, int)[] sourcesThenTarget,
        double ridge,
        double equalise,
        CancellationToken cancellationToken
    )
    {
        using var examples = centre.Neighbourhoods(sourcesThenTarget);
        var power = -equalise / 2;
        for (var i = 0; i < examples.Rows; i++)
            Reals.Scale((float)Math.Pow(Reals.Dot(examples.Row(i), examples.Row(i)) + 1e-12, power), examples.Row(i));
        return ComplexGram.Regress(examples, examples.Columns - 2 * centre.Coils, (float)ridge, cancellationToken);
    }

    /// <summary>The missing points that have one arrangement of acquired neighbours.</summary>
    private sealed record Kernel((int Row, int Column)[] Sources, IEnumerable<int> Targets, double RidgeFactor);
}
