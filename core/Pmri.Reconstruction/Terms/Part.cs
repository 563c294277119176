namespace Pmri.Reconstruction.Terms;

/// <summary>
/// A run of rows that one thread pulls on. The parts depend on the image alone, so the number of threads changes no
/// bit.
/// </summary>
/// <param name="Index">Counted from the top.</param>
/// <param name="First">Its first row.</param>
/// <param name="End">The row after its last.</param>
internal readonly record struct Part(int Index, int First, int End)
{
    public const int Most = 4;

    private const int FewestRows = 16;

    public static Part[] Of(Shape shape)
    {
        var bands = (shape.Rows + Most * Split.BandRows - 1) / (Most * Split.BandRows);
        var rows = Math.Max(FewestRows, bands * Split.BandRows);
        var count = (shape.Rows + rows - 1) / rows;
        return
        [
            .. Enumerable
                .Range(0, count)
                .Select(index => new Part(index, index * rows, Math.Min(shape.Rows, (index + 1) * rows))),
        ];
    }
}
