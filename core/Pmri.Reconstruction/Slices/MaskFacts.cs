using System.Diagnostics.CodeAnalysis;
using System.Text.Json.Serialization;

namespace Pmri.Reconstruction.Slices;

/// <summary>What a sampling really is, whatever was asked for.</summary>
/// <param name="Full">The samples of a full scan of the same extent.</param>
/// <param name="Kept">Those that it has.</param>
/// <param name="Id">Eight hexadecimal digits, which are the same wherever the same samples are kept.</param>
[Experimental("PMRI_INTERNAL")]
public sealed record MaskFacts(long Full, long Kept, string Id)
{
    [JsonIgnore]
    public double Acceleration => Kept == 0 ? 1 : (double)Full / Kept;

    /// <param name="whole">As it is stored.</param>
    /// <param name="kept">The same, perhaps undersampled.</param>
    [MethodImpl(Simd.Hot)]
    public static MaskFacts Of(Sampling whole, Sampling kept)
    {
        var hash = Mix(Mix(0, whole.Shape.Rows), whole.Shape.Columns);
        foreach (var place in kept.Fingerprint)
            hash = Mix(hash, place);
        return new(whole.FullCount, kept.Count, Spelt(hash));
    }

    /// <summary>Of several slices or scans together, which keep their one id if they share it.</summary>
    public static MaskFacts Of(IReadOnlyList<MaskFacts> parts)
    {
        var ids = parts.Select(part => part.Id).Distinct().ToList();
        var id = ids is [var only] ? only : Spelt(string.Concat(ids).Aggregate(0UL, (hash, digit) => Mix(hash, digit)));
        return new(parts.Sum(part => part.Full), parts.Sum(part => part.Kept), id);
    }

    public override string ToString() => Invariant($"net acceleration {Acceleration:F2}, mask {Id}");

    private static ulong Mix(ulong hash, int value) =>
        ulong.RotateLeft((hash + (uint)value + 1) * 0x9E3779B97F4A7C15, 29);

    private static string Spelt(ulong hash) => Invariant($"{(uint)(hash ^ hash >> 32):x8}");
}
