namespace Pmri.Numerics.Scalars;

/// <summary>SplitMix64. Stored results depend on its sequence, which <see cref="Random"/> does not promise to keep.
/// </summary>
public sealed class SeededRandom(long seed)
{
    private ulong state = (ulong)seed;

    /// <summary>Uniform in [0, 1).</summary>
    public double NextDouble()
    {
        var z = state += 0x9E3779B97F4A7C15;
        z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9;
        z = (z ^ (z >> 27)) * 0x94D049BB133111EB;
        return ((z ^ (z >> 31)) >> 11) / (double)(1UL << 53);
    }

    /// <summary>Complex Gaussian, with a mean squared modulus of one.</summary>
    public Complex32 NextGaussian() =>
        Complex32.FromTurns(NextDouble()) * (float)Math.Sqrt(-Math.Log(1 - NextDouble()));

    /// <summary>Puts the values in a random order.</summary>
    public void Shuffle(Span<int> values)
    {
        for (var i = values.Length - 1; i > 0; i--)
        {
            var other = (int)(NextDouble() * (i + 1));
            (values[i], values[other]) = (values[other], values[i]);
        }
    }
}
