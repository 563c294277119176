using Pmri.Reconstruction.Results;

namespace Pmri.Reconstruction.Solvers;

/// <summary>What a method found on one slice. It owns its images, and pmri disposes it.</summary>
/// <param name="Images">One for each coil of the problem, on its grid and in its units.</param>
/// <param name="Report">How the solver ended.</param>
/// <param name="Note">What was left out or assumed. Users see it as a warning.</param>
public sealed record CoilSolution(ImageStack Images, SolverReport Report, string? Note = null) : IDisposable
{
    /// <summary>Whether the images agree exactly with the acquired samples, whatever <c>keepSamples</c> says.</summary>
    public bool HoldsSamples { get; init; }

    /// <summary>A relative residual for each iteration, which the report draws.</summary>
    public IReadOnlyList<float> Residuals { get; init; } = [];

    /// <summary>
    /// The method's own arrays by name, on the problem's grid. A real one is read from the real parts.
    /// </summary>
    public IReadOnlyDictionary<string, ImageStack> Arrays { get; init; } = new Dictionary<string, ImageStack>();

    /// <summary>How well the images fit the problem's samples, where the solver has worked that out.</summary>
    internal Misfit? Fit { get; init; }

    /// <summary>Why they are probably wrong, if the method knows a reason that the samples do not show.</summary>
    internal string? Verdict { get; init; }

    /// <summary>
    /// Whether the images lie in a temporal basis, out of which the acquired samples would take them.
    /// </summary>
    internal bool IsConfined { get; init; }

    /// <inheritdoc/>
    public void Dispose()
    {
        Images.Dispose();
        foreach (var array in Arrays.Values)
            array.Dispose();
    }
}
