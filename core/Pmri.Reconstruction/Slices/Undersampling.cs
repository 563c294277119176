namespace Pmri.Reconstruction.Slices;

/// <summary>A faster scan imitated on a full one: every <c>Factor</c>-th line, plus some lines at the centre.</summary>
/// <param name="Factor">The spacing of the lines that are kept.</param>
/// <param name="CentreLines">Further lines kept at the centre.</param>
public readonly record struct Undersampling(int Factor, int CentreLines)
{
    /// <summary>Whether everything is kept.</summary>
    public bool IsNone => Factor == 1;

    /// <summary>
    /// Every <c>Factor</c>-th line from the centre, and the other lines nearest to it; the lower index wins a tie.
    /// </summary>
    internal bool[] Lines(int count)
    {
        var lines = new bool[count];
        var centre = count / 2;
        for (var line = centre % Factor; line < count; line += Factor)
            lines[line] = true;
        var skipped = Enumerable.Range(0, count).Where(line => !lines[line]);
        var nearest = skipped.OrderBy(line => Math.Abs(line - centre)).Take(CentreLines).ToList();
        nearest.ForEach(line => lines[line] = true);
        return lines;
    }

    /// <summary>As <c>--undersample</c> takes it.</summary>
    public override string ToString() => IsNone ? "R=1" : Invariant($"R={Factor},acs={CentreLines}");
}
