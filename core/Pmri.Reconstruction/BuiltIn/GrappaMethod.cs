using Pmri.Numerics.Algebra;
using Pmri.Reconstruction.Calibration;
using Pmri.Reconstruction.Methods;
using Pmri.Reconstruction.Settings;
using Pmri.Reconstruction.Slices;
using Pmri.Reconstruction.Solvers;

namespace Pmri.Reconstruction.BuiltIn;

/// <summary>
/// GRAPPA (Griswold et al. 2002): each missing line is a weighted sum of the nearest acquired lines of all coils,
/// with weights fitted on the centre, one set for each arrangement of those lines.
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
            CartesianSampling grid when !grid.IsLines() =>
                "grappa needs whole lines, and this scan is sampled irregularly in two dimensions. "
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
        var grid = new LineGrid(problem.Slice, problem.Slice.Grid.SkipsRows());
        var centreLines = grid.Transposed ? centre.Shape.Rows : centre.Shape.Columns;
        var centreSamples = grid.Transposed ? centre.Shape.Columns : centre.Shape.Rows;
        var reach = Math.Min(values.Get(KernelSamples), centreSamples / 2) / 2;
        var alongLine = Enumerable.Range(-reach, 2 * reach + 1);
        var acquired = Enumerable.Range(0, grid.Acquired.Length).Where(line => grid.Acquired[line]).ToArray();

        List<int> SourcesOf(int line) => Sources(acquired, line, values.Get(KernelLines), centreLines);

        // Only a separate reference leaves central lines to fill. They are far above the noise, and need less ridge.
        bool IsCentral(int line) => Math.Abs(line - grid.Acquired.Length / 2) <= centreLines / 2;

        foreach (
            var alike in Missing(grid, acquired).GroupBy(line => (string.Join(',', SourcesOf(line)), IsCentral(line)))
        )
        {
            var sources = SourcesOf(alike.First())
                .SelectMany(_ => alongLine, (line, sample) => (Line: line, Sample: sample))
                .ToArray();
            if (sources.Length == 0)
                continue;
            var offsets = sources
                .Append((Line: 0, Sample: 0))
                .Select(at => grid.Transposed ? (at.Line, at.Sample) : (at.Sample, at.Line));
            var ridge = values.Get(Tikhonov) * (IsCentral(alike.First()) ? CentralRidge : 1);
            using var weights = Fit(centre, [.. offsets], ridge, values.Get(Equalise), cancellationToken);
            foreach (var line in alike)
                grid.Fill(line, sources, weights);
        }

        return new CoilSolution(grid.ToImages(), SolverReport.Direct) { HoldsSamples = true };
    }

    /// <summary>The lines to fill. Those further out than the widest gap are zero padding.</summary>
    private static IEnumerable<int> Missing(LineGrid grid, int[] acquired)
    {
        var widestGap = acquired.Zip(acquired.Skip(1), (a, b) => b - a).DefaultIfEmpty().Max();
        return Enumerable
            .Range(0, grid.Acquired.Length)
            .Where(line => !grid.Acquired[line])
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
}
