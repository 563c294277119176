using Pmri.Reconstruction.Calibration;
using Pmri.Reconstruction.Methods;

namespace Pmri.Reconstruction.CoilImages;

/// <summary>
/// Step 1: <c>min ½‖Az − g‖² + λ1 Σ TV(z_i) + γ1 Σ ‖W z_i‖₁ + (κ/2) Σ_r z(r)ᵀ Q(r) z(r)</c> over the coil images,
/// by over-relaxed split Bregman (Goldstein and Osher 2009).
/// </summary>
internal static class CoilImageProblem
{
    /// <summary>Moves <paramref name="images"/> from the starting point they hold to the solution.</summary>
    public static SolverReport Solve(SliceProblem problem, IPixelForm? consistency, CoilImageParameters parameters, ImageStack images, CancellationToken cancellation)
    {
        var terms = CreateTerms(images, consistency, parameters, cancellation);
        try
        {
            using var update = problem.Encoding.CreateUpdate(problem.Adjoint, images, terms.Sum(term => term.GradientPenalty), terms.Sum(term => term.IdentityPenalty));
            using var rhs = new ImageStack(1, images.Shape);
            var limit = parameters.Tolerance * parameters.Tolerance * Reals.Dot(problem.Adjoint.Span, problem.Adjoint.Span);
            var (iterations, converged) = (0, false);
            while (!converged && iterations < parameters.MaxIterations)
            {
                double primalResidual = 0, change = 0;
                foreach (var term in terms)
                    term.BeginIteration(images, first: iterations == 0);
                for (var coil = 0; coil < images.Count; coil++)
                {
                    cancellation.ThrowIfCancellationRequested();
                    for (var i = 0; i < terms.Length; i++)
                        terms[i].Pull(coil, images[coil], rhs[0], overwrite: i == 0);
                    if (terms.Length == 0)
                        rhs[0].Clear();
                    change += update.Solve(coil, rhs[0], images[coil]);
                }

                foreach (var term in terms)
                    primalResidual += term.SquaredResidual;
                converged = ++iterations > 1 && Math.Max(primalResidual, change) <= limit;
            }

            var objective = problem.Encoding.Misfit(images, problem.Slice).Error / 2 + terms.Sum(term => term.Value(images));
            return new SolverReport(iterations, objective, converged);
        }
        finally
        {
            Array.ForEach(terms, term => term.Dispose());
        }
    }

    /// <summary>Each split's penalty ρ follows the weights, so that a wide sweep converges at every point.</summary>
    private static SplitTerm[] CreateTerms(ImageStack images, IPixelForm? consistency, CoilImageParameters parameters, CancellationToken cancellation)
    {
        var terms = new List<SplitTerm>();
        var sparsity = parameters.Lambda1 + parameters.Gamma1;
        if (consistency is not null && parameters.Kappa > 0)
        {
            var rho = Math.Min(parameters.Kappa, Tuning.Get("rq", 0.02) * MathF.Pow(Math.Max(sparsity, 1e-5f) / 2.5e-4f, Tuning.Get("pq", 0.5)) * MathF.Pow(parameters.Kappa / 2, Tuning.Get("kq", 0.25)));
            terms.Add(new ConsistencyTerm(images, consistency, parameters.Kappa, rho, cancellation));
        }

        if (parameters.Lambda1 > 0)
            terms.Add(new TotalVariationTerm(images, parameters.Lambda1, Tuning.Get("rt", 20) * parameters.Lambda1));
        if (parameters.Gamma1 > 0)
            terms.Add(new WaveletTerm(images, parameters, Tuning.Get("rw", 40) * parameters.Gamma1));
        return [.. terms];
    }
}
