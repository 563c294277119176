namespace Pmri.Formats.Pulseq;

/// <summary>
/// A waveform as Pulseq stores it: plain, or as differences in which a repeated one is followed by a count.
/// </summary>
internal sealed class StoredShape
{
    public const int MaxSamples = 1 << 23;

    public int Count { get; set; }

    public List<double> Values { get; } = [];

    /// <param name="mayBePlain">From version 1.4, a shape with as many values as samples is plain.</param>
    public double[] Samples(bool mayBePlain)
    {
        if (Count is < 1 or > MaxSamples)
            throw new InvalidInputException(
                Invariant($"a shape has {Count:N0} samples, and the limits are 1 and {MaxSamples:N0}.")
            );
        var isAsLong = Values.Count == Count;
        if (isAsLong && mayBePlain)
            return [.. Values];

        // Some writers of the older versions left shapes plain too. Read as differences, those pass one.
        var decoded = Decode();
        if (isAsLong && (decoded is null || Array.Exists(decoded, sample => Math.Abs(sample) > 1.01)))
            return [.. Values];
        return decoded
            ?? throw new InvalidInputException(
                Invariant($"a shape does not decode to the {Count:N0} samples that it declares.")
            );
    }

    private double[]? Decode()
    {
        var samples = new double[Count];
        var done = 0;
        double sum = 0;
        for (var i = 0; i < Values.Count; )
        {
            var isRun = i + 2 < Values.Count && Values[i] == Values[i + 1];
            var repeats = isRun ? Values[i + 2] + 2 : 1;
            if (!double.IsInteger(repeats) || repeats < 1 || repeats > Count - done)
                return null;
            for (var end = done + (int)repeats; done < end; done++)
                samples[done] = sum += Values[i];
            i += isRun ? 3 : 1;
        }

        return done == Count ? samples : null;
    }
}
