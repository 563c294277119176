namespace Pmri.Formats.Hdf5;

/// <summary>A dataset's shape, and the largest that it may take.</summary>
internal sealed record Dataspace(long[] Shape, long[] Limits)
{
    public const long Unlimited = -1;

    public double Elements => Shape.Aggregate(1.0, (count, length) => count * length);

    public static Dataspace Read(Hdf5Cursor message)
    {
        const int Empty = 2;
        var version = message.Byte();
        var rank = message.Byte();
        var hasLimits = (message.Byte() & 1) != 0;
        if (message.Byte() == Empty && version > 1)
            return new([0], [0]);
        message.Skip(version == 1 ? 4 : 0);
        var shape = Lengths();
        return shape.Any(length => length < 0)
            ? throw ReadErrors.Damaged("an array declares an impossible size")
            : new(shape, hasLimits ? Lengths() : shape);

        long[] Lengths() => [.. Enumerable.Range(0, rank).Select(_ => message.Length())];
    }
}
