namespace Pmri.Reconstruction.Acquisition;

/// <summary>A faster scan imitated on a full one: every <c>Factor</c>-th line, plus some lines at the centre.</summary>
internal readonly record struct Undersampling(int Factor, int CentreLines)
{
    public bool IsNone => Factor == 1;

    /// <summary>
    /// Every <c>Factor</c>-th line from the centre, and the other lines nearest to it; the lower index wins a tie.
    /// </summary>
    public bool[] Lines(int count)
    {
        var lines = new bool[count];
        var centre = count / 2;
        for (var line = centre % Factor; line < count; line += Factor)
            lines[line] = true;
        foreach (
            var line in Enumerable
                .Range(0, count)
                .Where(line => !lines[line])
                .OrderBy(line => Math.Abs(line - centre))
                .Take(CentreLines)
                .ToList()
        )
        {
            lines[line] = true;
        }
        return lines;
    }

    public override string ToString() => IsNone ? "R=1" : Invariant($"R={Factor},acs={CentreLines}");
}
