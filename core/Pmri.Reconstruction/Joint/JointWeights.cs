using Pmri.Numerics.Transforms;

namespace Pmri.Reconstruction.Joint;

/// <summary>The terms of a group's objective beside its data, by their weights. One of no weight is left out.</summary>
internal sealed record JointWeights
{
    /// <summary>Under this, in the image's units, a norm is rounded. It is about the noise of a good scan.</summary>
    public float Corner { get; init; } = 0.0035f;

    public float Variation { get; init; }

    /// <summary>Total variation along each of <see cref="SmoothAxes"/>.</summary>
    public float Temporal { get; init; }

    public IReadOnlyList<MemberAxis> SmoothAxes { get; init; } = [];

    public float LowRank { get; init; }

    /// <summary>Of the singular values. One is the nuclear norm, and less is not convex.</summary>
    public float Power { get; init; } = 1;

    public float Consistency { get; init; }

    public float Wavelets { get; init; }

    public (WaveletFamily Family, int Levels) Wavelet { get; init; }

    /// <summary>The same, with every norm weighing so many times as much.</summary>
    public JointWeights Times(float factor) =>
        this with
        {
            Variation = factor * Variation,
            Temporal = factor * Temporal,
            LowRank = factor * LowRank,
            Wavelets = factor * Wavelets,
        };

    public List<IJointTerm> Terms(IJointData data)
    {
        var (layout, unit) = (data.Layout, data.MeanWeight);
        List<IJointTerm> terms = [];
        if (Variation > 0)
            terms.Add(new SpatialVariation(layout, unit * Variation, Corner));
        if (Temporal > 0)
            terms.AddRange(SmoothAxes.Select(axis => new SeriesVariation(layout, axis, unit * Temporal, Corner)));
        if (LowRank > 0)
            terms.AddRange(LocalLowRank.Of(layout, unit * LowRank, Corner, Power));
        if (Wavelets > 0)
            terms.Add(new JointWavelets(layout, Wavelet.Family, Wavelet.Levels, unit * Wavelets, Corner));
        if (Consistency > 0 && data.Maps[0].Eigenvalues is not null)
            terms.Add(new MapConsistency(layout, data.Maps, unit * Consistency));
        return terms;
    }
}
