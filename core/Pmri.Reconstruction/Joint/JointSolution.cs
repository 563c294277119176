using System.Collections;
using Pmri.Reconstruction.Solvers;

namespace Pmri.Reconstruction.Joint;

/// <summary>
/// A group's solved images. All its coil images would be many times as large, so a member's are made when they are
/// asked for, and last until another's are.
/// </summary>
/// <param name="data">Makes coil images, and must outlive it.</param>
/// <param name="images">The unknowns, which it takes over.</param>
/// <param name="members">How many the group has.</param>
/// <param name="report">How the solver ended. Each member reports its share of the objective.</param>
/// <param name="residuals">One for each iteration.</param>
internal sealed class JointSolution(
    IJointData data,
    ImageStack images,
    int members,
    SolverReport report,
    IReadOnlyList<float> residuals
) : IReadOnlyList<CoilSolution>, IDisposable
{
    private readonly Latest<CoilSolution> latest = new();

    public int Count => members;

    public ImageStack Images => images;

    public SolverReport Report => report;

    public IReadOnlyList<float> Residuals => residuals;

    /// <summary>Why the images are probably wrong; null if nothing suggests that.</summary>
    public string? Verdict { get; init; }

    public CoilSolution this[int member] => latest.Get(member, () => Expand(member))!;

    public IEnumerator<CoilSolution> GetEnumerator() =>
        Enumerable.Range(0, members).Select(member => this[member]).GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    public void Dispose()
    {
        latest.Dispose();
        images.Dispose();
    }

    private CoilSolution Expand(int member) =>
        new(data.CoilImages(images, member), report with { Objective = report.Objective / members })
        {
            Residuals = residuals,
            Verdict = Verdict,
            IsConfined = data is SubspaceData,
        };
}
