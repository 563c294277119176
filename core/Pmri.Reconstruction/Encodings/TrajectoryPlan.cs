using Pmri.Reconstruction.Slices;

namespace Pmri.Reconstruction.Encodings;

/// <summary>
/// What follows from a trajectory alone, and takes as long as a dozen iterations to work out. The slices of a scan, and
/// the stages of one slice, mostly have one trajectory, so the latest few are kept for the whole process.
/// </summary>
internal sealed class TrajectoryPlan
{
    private const long BudgetBytes = 48 << 20;

    /// <summary>A slice, and the centre that it calibrates on.</summary>
    private const int AlwaysKept = 2;

    private static readonly List<TrajectoryPlan> Latest = [];

    private readonly TrajectorySampling sampling;
    private readonly Lazy<float[]> weights;
    private readonly Lazy<PointSpread> spread;

    private readonly Lazy<float> meanWeight;

    private TrajectoryPlan(TrajectorySampling sampling)
    {
        this.sampling = sampling;
        weights = new(() => DensityWeights.Of(sampling));
        meanWeight = new(() => (float)Math.Max(1, Sum(Weights) / Weights.Length));
        spread = new(() => new(sampling.Shape, sampling.Frequencies, Weights));
    }

    /// <summary>The density compensation. It is shared: do not change it.</summary>
    public float[] Weights => weights.Value;

    /// <summary>At least one.</summary>
    public float MeanWeight => meanWeight.Value;

    public PointSpread Spread => spread.Value;

    private long Bytes => 20L * sampling.Count + 20L * sampling.Shape.Pixels;

    public static TrajectoryPlan Of(TrajectorySampling sampling)
    {
        lock (Latest)
        {
            // A copy is kept, since a caller may fill its arrays anew.
            var plan = Latest.Find(known => known.sampling.IsSameAs(sampling)) ?? new(Copy(sampling));
            Latest.Remove(plan);
            Latest.Insert(0, plan);
            while (Latest.Count > AlwaysKept && Latest.Sum(known => known.Bytes) > BudgetBytes)
                Latest.RemoveAt(Latest.Count - 1);
            return plan;
        }
    }

    [MethodImpl(Simd.Hot)]
    private static double Sum(float[] values)
    {
        double sum = 0;
        foreach (var value in values)
            sum += value;
        return sum;
    }

    private static TrajectorySampling Copy(TrajectorySampling sampling) =>
        new(sampling.Shape, [.. sampling.Frequencies], sampling.Weights?.ToArray(), [.. sampling.Readouts]);
}
