namespace Pmri.Formats.Stages;

/// <summary>
/// How one axis of stored k-space differs from pmri's: centred, with a negative sign, of a centred image.
/// </summary>
/// <param name="Length">Of the axis.</param>
/// <param name="Centre">The stored index of frequency zero.</param>
/// <param name="Sign">−1 if the stored frequencies run backwards.</param>
/// <param name="ImageShift">How far the image is to move, as a share of the field of view.</param>
internal readonly record struct AxisRule(int Length, int Centre, int Sign, double ImageShift)
{
    public bool ChangesNothing => Length == 1 || Centre == Length / 2 && Sign == 1 && ImageShift == 0;

    /// <summary>
    /// Where a centred index is stored. The DFT is periodic, so what leaves one end enters at the other.
    /// </summary>
    public int Stored(int index) => ((Centre + Sign * (index - Length / 2)) % Length + Length) % Length;

    public Complex32 Factor(int index) => Complex32.FromTurns((index - Length / 2) * ImageShift);
}

/// <summary>The rules of a Cartesian scan's three axes.</summary>
internal sealed record GridRules(AxisRule Read, AxisRule Phase, AxisRule Partition)
{
    public bool ChangeNothing => Read.ChangesNothing && Phase.ChangesNothing && Partition.ChangesNothing;

    public int StoredPlane(int plane) => plane - plane % Partition.Length + Partition.Stored(plane % Partition.Length);

    /// <summary>Planes of the grid's shape, one after another, in centred order.</summary>
    public T[] Reorder<T>(T[] stored)
    {
        var columns = Enumerable.Range(0, Phase.Length).Select(Phase.Stored).ToArray();
        var centred = new T[stored.Length];
        for (var line = 0; line < stored.Length / columns.Length; line++)
        {
            var row = line % Read.Length;
            var from = stored.AsSpan((line - row + Read.Stored(row)) * columns.Length);
            for (var column = 0; column < columns.Length; column++)
                centred[line * columns.Length + column] = from[columns[column]];
        }

        return centred;
    }

    public void ShiftImage(Complex32[] planes, int partition)
    {
        var columns = Enumerable.Range(0, Phase.Length).Select(Phase.Factor).ToArray();
        for (var line = 0; line < planes.Length / columns.Length; line++)
        {
            var ofRow = Read.Factor(line % Read.Length) * Partition.Factor(partition);
            for (var column = 0; column < columns.Length; column++)
                planes[line * columns.Length + column] *= ofRow * columns[column];
        }
    }
}
