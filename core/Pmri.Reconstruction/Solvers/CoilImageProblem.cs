using Pmri.Numerics.Threads;
using Pmri.Reconstruction.Encodings;
using Pmri.Reconstruction.Terms;

namespace Pmri.Reconstruction.Solvers;

/// <summary>When an iterative solver ends.</summary>
/// <param name="Tolerance">The residuals to reach, as a share of the zero-filled images' norm.</param>
/// <param name="MaxIterations">The most iterations to run.</param>
internal readonly record struct Stopping(double Tolerance, int MaxIterations);

/// <summary>
/// Step 1: <c>min ½‖Az − g‖² + Σ terms</c> over the coil images, by over-relaxed split Bregman (Goldstein and Osher
/// 2009). The data term is divided by its mean density weight, so that the same weights suit Cartesian and other scans.
/// </summary>
internal static class CoilImageProblem
{
    /// <summary>Moves <paramref name="images"/> from the starting point they hold to the solution.</summary>
    public static SolverReport Solve(
        SliceProblem problem,
        IReadOnlyList<Term> terms,
        Stopping stopping,
        ImageStack images,
        CancellationToken cancellation
    )
    {
        var encoding = problem.Encoding;
        var splits = CreateSplits(terms, images, encoding, cancellation);
        try
        {
            var smoothing = splits.Sum(split => split.GradientPenalty);
            var shift = splits.Sum(split => split.IdentityPenalty);
            using var update = encoding.CreateUpdate(problem.Adjoint, images, smoothing, shift);
            using var band = new ImageStack(images.Count, images.Shape with { Rows = Split.BandRows });
            using var meter = new ChangeMeter(images);
            var changes = new double[images.Count];
            var updateCoils = new SpareCores.Loop(problem.Cores, images.Count, update.Threads, UpdateCoil);
            var limit = stopping.Tolerance * stopping.Tolerance * Reals.Dot(problem.Adjoint.Span, problem.Adjoint.Span);

            var iterations = 0;
            var converged = false;
            while (!converged && iterations < stopping.MaxIterations)
            {
                GatherPulls(splits, images, band, update.Pulls, first: iterations == 0);
                updateCoils.Run();
                iterations++;
                converged = iterations > 1 && SquaredResidual(splits, changes) <= limit;
            }

            var objective = encoding.Misfit(images, problem.Slice).Error / 2 + splits.Sum(split => split.Value(images));
            return new SolverReport(iterations, objective / encoding.MeanWeight, converged);

            void UpdateCoil(int coil, int thread)
            {
                cancellation.ThrowIfCancellationRequested();
                update.Solve(coil, thread);
                changes[coil] = meter.Measure(images, coil);
            }
        }
        finally
        {
            Array.ForEach(splits, split => split.Dispose());
        }
    }

    /// <summary>The larger of the splits' residual and the images' change.</summary>
    private static double SquaredResidual(Split[] splits, double[] changes)
    {
        double primal = 0;
        foreach (var split in splits)
            primal += split.SquaredResidual;
        double change = 0;
        foreach (var own in changes)
            change += own;
        return Math.Max(primal, change);
    }

    /// <summary>Advances every split variable, and sums their pulls on the images in one pass over memory.</summary>
    [MethodImpl(Simd.Hot)]
    private static void GatherPulls(Split[] splits, ImageStack images, ImageStack band, ImageStack pulls, bool first)
    {
        var channels = 2 * images.Count;
        var firstOverwritesBand = splits is [ConsistencySplit, ..];
        foreach (var split in splits)
            split.BeginIteration(images, first);
        for (var row = 0; row < images.Shape.Rows; row += Split.BandRows)
        {
            for (var channel = 0; channel < channels && !firstOverwritesBand; channel++)
                band.Rows(channel, 0, Split.BandRows).Clear();
            foreach (var split in splits)
                split.Pull(images, row, band);
            var rows = Math.Min(Split.BandRows, images.Shape.Rows - row);
            for (var channel = 0; channel < channels; channel++)
                band.Rows(channel, 0, rows).CopyTo(pulls.Rows(channel, row, rows));
        }

        foreach (var split in splits)
            split.EndIteration(pulls);
    }

    private static Split[] CreateSplits(
        IReadOnlyList<Term> terms,
        ImageStack images,
        Encoding encoding,
        CancellationToken cancellation
    )
    {
        var consistency = terms.OfType<CoilConsistency>().Where(term => term.Weight > 0).ToList();
        if (consistency.Count > 1)
            throw new InvalidInputException("The method lists coil consistency more than once.");
        var regularisers = terms.OfType<Regulariser>().Where(term => term.Weight > 0).ToList();
        var isStiff = consistency.Count > 0 && encoding is TrajectoryEncoding;
        var context = new SplitContext(
            images,
            encoding.MeanWeight,
            regularisers.Sum(term => term.Weight),
            isStiff,
            cancellation
        );
        return [.. consistency.Concat<Term>(regularisers).Select(term => term.CreateSplit(context))];
    }
}
