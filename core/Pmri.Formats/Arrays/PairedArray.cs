namespace Pmri.Formats.Arrays;

/// <summary>A real array read as a complex one, whose real and imaginary parts lie along one of its axes.</summary>
internal sealed class PairedArray : StoredArray
{
    private readonly StoredArray parts;
    private readonly bool inHalves;
    private readonly int storedAxis;
    private readonly long pairs;

    private PairedArray(StoredArray parts, int axis, bool inHalves)
        : base(parts.Name, Halved(parts.Shape, axis), isComplex: true, parts.FirstAxisFastest)
    {
        this.parts = parts;
        this.inHalves = inHalves;
        storedAxis = Array.IndexOf(parts.StorageOrder, axis);
        pairs = parts.Shape[axis] / 2;
    }

    public static PairedArray Of(StoredArray array, Pairing pairing)
    {
        if (array.IsComplex || array.LongAxes.Length == 0)
            throw new InvalidInputException($"--real-imag is for real arrays, which {array} is not.");
        var axis = pairing.Axis ?? (pairing.Form == "first" ? array.LongAxes[0] : array.LongAxes[^1]);
        var length = axis < array.Shape.Length ? array.Shape[axis] : 1;
        var needsTwo = pairing.Form is "first" or "last";
        return (needsTwo ? length == 2 : length % 2 == 0)
            ? new(array, axis, pairing.Form == "halves")
            : throw new InvalidInputException(
                Invariant(
                    $"--real-imag {pairing} needs an axis of {(needsTwo ? "length 2" : "even length")}, and "
                        + $"axis {axis} of {array} has {length}."
                )
            );
    }

    public override void CheckSize() => parts.CheckSize();

    public override bool SharesStorageAlong(int storedAxis) =>
        parts.SharesStorageAlong(pairs == 1 && storedAxis >= this.storedAxis ? storedAxis + 1 : storedAxis);

    public override void ReadBox(long[] start, long[] count, Span<Complex32> destination)
    {
        long[] from = pairs == 1 ? [.. start[..storedAxis], 0, .. start[storedAxis..]] : [.. start];
        long[] sides = pairs == 1 ? [.. count[..storedAxis], 1, .. count[storedAxis..]] : [.. count];
        var values = new Complex32[2 * destination.Length];

        // Runs of real and of imaginary parts take turns in the values.
        var run = destination.Length;
        if (inHalves)
        {
            parts.ReadBox(from, sides, values.AsSpan(0, run));
            from[storedAxis] += pairs;
            parts.ReadBox(from, sides, values.AsSpan(run));
        }
        else
        {
            run = (int)sides.Skip(storedAxis + 1).Aggregate(1L, (length, side) => length * side);
            from[storedAxis] *= 2;
            sides[storedAxis] *= 2;
            parts.ReadBox(from, sides, values);
        }

        for (var i = 0; i < destination.Length; i++)
        {
            var real = i + i / run * run;
            destination[i] = new(values[real].Re, values[real + run].Re);
        }
    }

    /// <summary>An axis of two goes altogether.</summary>
    private static long[] Halved(long[] shape, int axis) =>
        shape[axis] == 2
            ? [.. shape[..axis], .. shape[(axis + 1)..]]
            : [.. shape[..axis], shape[axis] / 2, .. shape[(axis + 1)..]];
}
