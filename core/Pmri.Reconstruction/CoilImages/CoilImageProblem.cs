using Pmri.Reconstruction.Calibration;
using Pmri.Reconstruction.Encodings;
using Pmri.Reconstruction.Methods;

namespace Pmri.Reconstruction.CoilImages;

/// <summary>
/// Step 1: <c>min ½‖Az − g‖² + λ1 Σ TV(z_i) + γ1 Σ ‖W z_i‖₁ + (κ/2) Σ_r z(r)ᵀ Q(r) z(r)</c> over the coil images,
/// by over-relaxed split Bregman (Goldstein and Osher 2009). The data term is divided by its mean density weight, so
/// that the same λ1, γ1 and κ suit Cartesian and other scans.
/// </summary>
internal static class CoilImageProblem
{
    /// <summary>Moves <paramref name="images"/> from the starting point they hold to the solution.</summary>
    public static SolverReport Solve(
        SliceProblem problem,
        IPixelForm? consistency,
        CoilImageParameters parameters,
        ImageStack images,
        CancellationToken cancellation
    )
    {
        var terms = CreateTerms(images, consistency, parameters, problem.Encoding, cancellation);
        try
        {
            using var update = problem.Encoding.CreateUpdate(
                problem.Adjoint,
                images,
                terms.Sum(term => term.GradientPenalty),
                terms.Sum(term => term.IdentityPenalty)
            );
            using var band = new ImageStack(images.Count, images.Shape with { Rows = SplitTerm.BandRows });
            using var meter = new ChangeMeter(images);
            var limit =
                parameters.Tolerance * parameters.Tolerance * Reals.Dot(problem.Adjoint.Span, problem.Adjoint.Span);
            var changes = new double[images.Count];
            var updateCoils = new SpareCores.Loop(problem.Cores, images.Count, update.Threads, (coil, thread) =>
            {
                cancellation.ThrowIfCancellationRequested();
                update.Solve(coil, thread);
                changes[coil] = meter.Measure(images, coil);
            });
            var iterations = 0;
            var converged = false;
            while (!converged && iterations < parameters.MaxIterations)
            {
                double primalResidual = 0,
                    change = 0;
                GatherPulls(terms, images, band, update.Pulls, first: iterations == 0);
                updateCoils.Run();
                foreach (var own in changes)
                    change += own;
                foreach (var term in terms)
                    primalResidual += term.SquaredResidual;
                converged = ++iterations > 1 && Math.Max(primalResidual, change) <= limit;
            }

            var objective =
                problem.Encoding.Misfit(images, problem.Slice).Error / 2 + terms.Sum(term => term.Value(images));
            return new SolverReport(iterations, objective / problem.Encoding.MeanWeight, converged);
        }
        finally
        {
            Array.ForEach(terms, term => term.Dispose());
        }
    }

    /// <summary>Advances every split variable, and sums their pulls on the images in one pass over memory.</summary>
    [MethodImpl(Simd.Hot)]
    private static void GatherPulls(SplitTerm[] terms, ImageStack images, ImageStack band, ImageStack pulls, bool first)
    {
        foreach (var term in terms)
            term.BeginIteration(images, first);
        for (var row = 0; row < images.Shape.Rows; row += SplitTerm.BandRows)
        {
            for (var channel = 0; channel < 2 * images.Count && terms is not [ConsistencyTerm, ..]; channel++)
                band.Rows(channel, 0, SplitTerm.BandRows).Clear();
            foreach (var term in terms)
                term.Pull(images, row, band);
            for (
                int channel = 0, count = Math.Min(SplitTerm.BandRows, images.Shape.Rows - row);
                channel < 2 * images.Count;
                channel++
            )
            {
                band.Rows(channel, 0, count).CopyTo(pulls.Rows(channel, row, count));
            }
        }

        foreach (var term in terms)
            term.EndIteration(pulls);
    }

    /// <summary>
    /// Each split's penalty ρ follows the weights, so that a wide sweep converges at every point. The factors gave the
    /// fewest iterations on nine scans. An inexact update does better with stiffer splits, which also condition it.
    /// </summary>
    private static SplitTerm[] CreateTerms(
        ImageStack images,
        IPixelForm? consistency,
        CoilImageParameters parameters,
        Encoding encoding,
        CancellationToken cancellation
    )
    {
        var terms = new List<SplitTerm>();
        var lambda = parameters.Lambda1;
        var gamma = parameters.Gamma1;
        var kappa = consistency is null ? 0 : parameters.Kappa;
        var density = encoding.MeanWeight;
        var stiff = kappa > 0 && encoding is TrajectoryEncoding;
        if (kappa > 0)
        {
            var rho = Math.Min(
                kappa,
                (stiff ? 0.125f : 0.042f)
                    * MathF.Pow(Math.Max(lambda + gamma, 1e-5f) / 2.5e-4f, 0.35f)
                    * MathF.Pow(kappa / 5, 0.4f)
            );
            terms.Add(new ConsistencyTerm(images, consistency!, density * kappa, density * rho, cancellation));
        }

        var rhoPerWeight = stiff ? 50 : 25;
        if (lambda > 0)
            terms.Add(new TotalVariationTerm(images, density * lambda, density * lambda * rhoPerWeight));
        if (gamma > 0)
        {
            terms.Add(
                new WaveletTerm(images, parameters with { Gamma1 = density * gamma }, density * gamma * rhoPerWeight)
            );
        }
        return [.. terms];
    }
}
