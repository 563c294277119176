using Pmri.Reconstruction.Corrections;
using Pmri.Reconstruction.Slices;

namespace Pmri.Reconstruction.Solvers;

/// <summary>
/// Slices that are solved together: the frames or echoes of one slice, or neighbouring planes of a volume. All have one
/// size, one scale and the same coils, also after compression.
/// </summary>
public sealed class GroupProblem : IDisposable
{
    /// <summary>
    /// Non-Cartesian samples do not coincide, so only as many members are pooled as bring about so many.
    /// </summary>
    private const int MostPooledSamples = 1 << 25;

    private readonly Latest<IDisposable> calibration = new();
    private SliceProblem? pooled;

    internal GroupProblem(IReadOnlyList<SliceProblem> members, IReadOnlyList<GroupAxis> axes)
    {
        Members = members;
        Axes = axes;
    }

    /// <summary>
    /// Each with its own samples and encoding. They count through <see cref="Axes"/>, the last fastest.
    /// </summary>
    public IReadOnlyList<SliceProblem> Members { get; }

    /// <summary>What the members differ in.</summary>
    public IReadOnlyList<GroupAxis> Axes { get; }

    /// <summary>
    /// All members' samples as one slice, averaged where they coincide, with the reference scan if there is one. Its
    /// <see cref="SliceProblem.Maps"/> and <see cref="SliceProblem.Consistency"/> calibrate a whole series at once.
    /// Planes of a volume show different places, and are calibrated each on its own.
    /// </summary>
    public SliceProblem Pooled =>
        pooled ??= new(Pool([.. Members.Select(member => member.Slice)]))
        {
            Cores = Members[0].Cores,
            Scale = Members[0].Scale,
            Original = Original?.Pooled,
        };

    /// <summary>Of a replica: the scan itself, which all calibration is taken from.</summary>
    internal GroupProblem? Original { get; init; }

    /// <summary>pmri calls this; a method does not.</summary>
    public void Dispose()
    {
        calibration.Dispose();
        pooled?.Dispose();
    }

    /// <summary>What a method learns before it solves, learnt once for these calibration settings.</summary>
    internal T? Shared<T>(object settings, Func<T?> learn)
        where T : class, IDisposable => (T?)calibration.Get(settings, learn);

    internal static KSpaceSlice Pool(IReadOnlyList<KSpaceSlice> slices)
    {
        var middle = slices[slices.Count / 2];
        var fitting = middle.Sampling.IsOrthonormal
            ? slices.Count
            : 1 + MostPooledSamples / (middle.Samples.Length + 1);
        var merged = Pooling.Merge(slices.Take(fitting)).Merged;
        return middle.With(merged.Coils, merged.Sampling, merged.Samples);
    }
}
