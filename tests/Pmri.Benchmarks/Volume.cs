using Pmri.Formats;
using Pmri.Reconstruction.Metrics;

namespace Pmri.Benchmarks;

/// <summary>
/// A file that the benchmarks reconstruct, made from fully sampled slices that serve as its reference.
/// </summary>
internal sealed record Volume(string Name, int Slices, Func<int, KSpaceSlice> Full, Undersampling Undersampling)
{
    public static readonly Undersampling Yardstick = new(8, 36);

    public static Volume Knee { get; } =
        new("knee", 16, new SimulatedScan(new(640, 320), 16, 16, 0.01).Slice, new(4, 26));

    public string File => Name + ".cfl";

    public static Volume Brain(int slices) => new(Invariant($"brain{slices}"), slices, BrainSlice, Yardstick);

    public static Volume Phantom(int slices, int coils) =>
        new(
            Invariant($"phantom{slices}x{coils}"),
            slices,
            new SimulatedScan(new(256, 256), coils, slices, 0.01).Slice,
            Yardstick
        );

    /// <summary>
    /// Distinct slices of 256×256×8: the real brain, moved and with fresh noise in each, or else the phantom.
    /// </summary>
    public static KSpaceSlice BrainSlice(int index)
    {
        if (Bench.RealScan("kdata_8ch.mat") is not { } path)
            return new SimulatedScan(new(256, 256), 8, Slices: 32, Noise: 0.01).Slice(index);

        using var scan = Scan.Open(path, new());
        var slice = scan.Read(0);
        var (across, down) = Math.DivRem(index, 6);
        for (var i = 0; i < slice.Samples.Length; i++)
            slice.Samples[i] *= Complex32.FromTurns((down * (i / 256 % 256 - 128) + across * (i % 256 - 128)) / 256.0);

        SimulatedScan.AddNoise(slice, 5e-4 * ZeroFilled.Image(slice).Max(), index);
        return slice;
    }

    /// <returns>The reference images, one after another.</returns>
    public float[] Save(Bench bench)
    {
        List<float> reference = [];
        bench.SaveCfl(Name, Enumerable.Range(0, Slices).Select(Acquire));
        return [.. reference];

        KSpaceSlice Acquire(int index)
        {
            var full = Full(index);
            reference.AddRange(ZeroFilled.Image(full));
            return full.Undersample(Undersampling);
        }
    }
}
