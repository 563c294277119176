namespace Pmri.Reconstruction;

/// <summary>How a solver ended.</summary>
/// <param name="Iterations">Iterations it ran.</param>
/// <param name="Objective">Its objective at the result, on data divided by the dataset's scale.</param>
/// <param name="Converged">Whether the residual fell under the tolerance before the iterations ran out.</param>
public readonly record struct SolverReport(int Iterations, double Objective, bool Converged)
{
    /// <summary>The report of a step that is computed directly.</summary>
    public static SolverReport Direct => new(0, 0, true);
}
