using System.Diagnostics.CodeAnalysis;

namespace Pmri.Reconstruction.Results;

/// <summary>A solver's residual at some of its iterations, counted from one.</summary>
[Experimental("PMRI_INTERNAL")]
public sealed record Convergence(int[] Iterations, float[] Residuals)
{
    /// <summary>It is stored in a result's header.</summary>
    private const int MostPoints = 48;

    public static Convergence None { get; } = new([], []);

    internal static Convergence Of(IReadOnlyList<float> residuals)
    {
        var iterations = new int[Math.Min(MostPoints, residuals.Count)];
        var kept = new float[iterations.Length];
        for (var i = 0; i < kept.Length; i++)
        {
            iterations[i] = 1 + (int)((long)i * (residuals.Count - 1) / Math.Max(1, kept.Length - 1));
            kept[i] = residuals[iterations[i] - 1];
        }
        return new(iterations, kept);
    }
}
