using Pmri.Reconstruction.Settings;
using Pmri.Reconstruction.Terms;

namespace Pmri.Reconstruction.Solvers;

/// <summary>Runs step 1: first a pilot for the terms that take weights from an estimate, then to the optimum.</summary>
internal static class StepOne
{
    private const int PilotIterations = 8;

    public static CoilSolution Solve(
        SliceProblem problem,
        IReadOnlyList<Term> terms,
        Stopping stopping,
        StartingImage init,
        CancellationToken cancellation
    )
    {
        // The weights never depend on the chosen start, so neither does the optimum.
        var adapting = terms.Where(term => term.Adapts).ToList();
        var pilot = terms.OfType<CoilConsistency>().FirstOrDefault()?.Pilot ?? problem.Adjoint;
        adapting.ForEach(term => term.Adapt(pilot));
        if (init == StartingImage.ZeroFilled || adapting.Count > 0)
        {
            var images = pilot.Clone();
            using var solver = new CoilImageProblem(problem, terms, images, cancellation);
            if (adapting.Count > 0)
            {
                solver.Run(new(0, Math.Min(PilotIterations, stopping.MaxIterations / 2)));
                adapting.ForEach(term => term.Adapt(images));
            }

            if (init == StartingImage.ZeroFilled)
            {
                solver.Run(stopping with { MaxIterations = stopping.MaxIterations - solver.Iterations });
                return new(images, solver.Report()) { Fit = solver.Fit, Residuals = solver.Residuals };
            }

            images.Dispose();
        }

        var start = problem.Start(init);
        using var fromStart = new CoilImageProblem(problem, terms, start, cancellation);
        fromStart.Run(stopping);
        return new(start, fromStart.Report()) { Residuals = fromStart.Residuals };
    }
}
