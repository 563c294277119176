using Pmri.Reconstruction.Acquisition;
using Pmri.Reconstruction.Algebra;
using Pmri.Reconstruction.Calibration;
using Pmri.Reconstruction.Settings;
using Pmri.Reconstruction.Transforms;

namespace Pmri.Reconstruction.Methods;

/// <summary>
/// GRAPPA (Griswold et al. 2002): each missing line is a weighted sum of the nearest acquired lines of all coils,
/// with weights fitted on the centre, one set for each arrangement of those lines.
/// </summary>
internal sealed class GrappaMethod()
    : Method(
        "grappa",
        "GRAPPA: missing lines interpolated from their neighbours in all coils.",
        Settings.Parameters.Coils,
        Tikhonov,
        KernelLines,
        KernelSamples,
        Equalise
    )
{
    public static readonly Parameter Tikhonov = new(
        "tikhonov",
        Stage.Calibration,
        "0.1",
        "Ridge of the calibration fit, as a share of its mean diagonal."
    )
    {
        Range = (1e-7, 100),
    };
    private static readonly Parameter KernelLines = new(
        "kernelLines",
        Stage.CoilImages,
        "1",
        "Acquired lines used on each side of a missing one."
    )
    {
        Range = (1, 4),
        IsWhole = true,
    };
    private static readonly Parameter KernelSamples = new(
        "kernelSamples",
        Stage.CoilImages,
        "11",
        "Samples used along each of those lines."
    )
    {
        Range = (1, 15),
        IsWhole = true,
    };
    private static readonly Parameter Equalise = new(
        "equalise",
        Stage.CoilImages,
        "1",
        "0 is the plain fit, which the bright centre dominates; 1 weighs all calibration positions alike."
    )
    {
        Range = (0, 1),
    };

    public override bool NeedsLines => true;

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

    public override CoilSolution SolveCoilImages(
        SliceProblem problem,
        ReconstructionSettings settings,
        CancellationToken cancellation
    )
    {
        var slice = problem.Slice;
        var centre = problem.Centre(cancellation)!;
        var sampling = (CartesianSampling)slice.Sampling;
        var grid = new LineGrid(slice, sampling.SkipsRows());
        var (span, length) = grid.Transposed
            ? (centre.Shape.Rows, centre.Shape.Columns)
            : (centre.Shape.Columns, centre.Shape.Rows);
        var reach = Math.Min(settings.Whole(KernelSamples), length / 2) / 2;

        var acquired = Enumerable.Range(0, grid.Acquired.Length).Where(line => grid.Acquired[line]).ToArray();
        var widestGap = acquired.Zip(acquired.Skip(1), (a, b) => b - a).DefaultIfEmpty().Max();
        var missing = Enumerable
            .Range(0, grid.Acquired.Length)
            .Where(line => !grid.Acquired[line] && line > acquired[0] - widestGap && line < acquired[^1] + widestGap);
        foreach (
            var alike in missing
                .Select(line => (Line: line, Sources: Sources(acquired, line, settings.Whole(KernelLines), span)))
                .GroupBy(item => string.Join(',', item.Sources))
        )
        {
            var sources = alike
                .First()
                .Sources.SelectMany(line =>
                    Enumerable.Range(-reach, 2 * reach + 1).Select(sample => (Line: line, Sample: sample))
                )
                .ToArray();
            if (sources.Length == 0)
                continue;
            using var weights = Fit(
                centre,
                [
                    .. sources
                        .Append((Line: 0, Sample: 0))
                        .Select(at => grid.Transposed ? (at.Line, at.Sample) : (at.Sample, at.Line)),
                ],
                settings,
                cancellation
            );
            foreach (var (line, _) in alike)
                grid.Fill(line, sources, weights);
        }

        return new CoilSolution(grid.ToImages(), SolverReport.Direct);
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
        ReconstructionSettings settings,
        CancellationToken cancellation
    )
    {
        using var examples = centre.Neighbourhoods(sourcesThenTarget);
        var power = -settings.Number(Equalise) / 2;
        for (var i = 0; i < examples.Rows; i++)
            Reals.Scale((float)Math.Pow(Reals.Dot(examples.Row(i), examples.Row(i)) + 1e-12, power), examples.Row(i));
        return ComplexGram.Regress(
            examples,
            examples.Columns - 2 * centre.Coils,
            settings.Real(Tikhonov),
            cancellation
        );
    }

    /// <summary>K-space as <c>[coil][line][sample]</c>, whichever axis the lines run along.</summary>
    private sealed class LineGrid
    {
        private readonly KSpaceSlice slice;
        private readonly Complex32[] values;
        private readonly bool[] sampled;

        public LineGrid(KSpaceSlice slice, bool transposed)
        {
            this.slice = slice;
            Transposed = transposed;
            var sampling = (CartesianSampling)slice.Sampling;
            var (rows, columns) = sampling.Occupied();
            (Acquired, sampled) = transposed ? (rows, columns) : (columns, rows);
            values = new Complex32[slice.Coils * slice.Shape.Pixels];
            for (var i = 0; i < slice.Samples.Length; i++)
            {
                values[i / sampling.Count * slice.Shape.Pixels + sampling.Positions[i % sampling.Count]] =
                    slice.Samples[i];
            }
        }

        public bool Transposed { get; }

        public bool[] Acquired { get; }

        [MethodImpl(Simd.Hot)]
        public void Fill(int line, (int Line, int Sample)[] sources, Matrix weights)
        {
            using var inputs = new Matrix(weights.Rows, sampled.Length);
            for (var row = 0; row < inputs.Rows; row += 2)
            {
                var source = sources[row / 2 / slice.Coils];
                var coil = row / 2 % slice.Coils;
                for (
                    var sample = Math.Max(0, -source.Sample);
                    sample < Math.Min(sampled.Length, sampled.Length - source.Sample);
                    sample++
                )
                {
                    (inputs[row, sample], inputs[row + 1, sample]) = At(
                        coil,
                        line + source.Line,
                        sample + source.Sample
                    );
                }
            }

            using var outputs = Matrix.TransposeTimes(weights, inputs);
            for (var coil = 0; coil < slice.Coils; coil++)
            {
                for (var sample = 0; sample < sampled.Length; sample++)
                {
                    At(coil, line, sample) = sampled[sample]
                        ? new(outputs[2 * coil, sample], outputs[2 * coil + 1, sample])
                        : default;
                }
            }
        }

        public ImageStack ToImages()
        {
            var images = new ImageStack(slice.Coils, slice.Shape);
            using var fourier = new CentredFourier(slice.Shape);
            for (var coil = 0; coil < slice.Coils; coil++)
                fourier.Adjoint(values.AsSpan(coil * slice.Shape.Pixels, slice.Shape.Pixels), [], images[coil]);
            return images;
        }

        private ref Complex32 At(int coil, int line, int sample) =>
            ref values[
                coil * slice.Shape.Pixels
                    + (Transposed ? line * sampled.Length + sample : sample * Acquired.Length + line)
            ];
    }
}
