namespace Pmri.Reconstruction.Slices;

/// <summary>A faster scan imitated on a full one.</summary>
/// <param name="Factor">Of the regular pattern: the spacing of the lines that are kept.</param>
/// <param name="CentreLines">Of the regular pattern: further lines kept at the centre.</param>
public readonly record struct Undersampling(int Factor, int CentreLines)
{
    /// <summary>How the samples are chosen.</summary>
    public MaskPattern Pattern { get; init; }

    /// <summary>Of a seeded pattern: the net acceleration that is asked for.</summary>
    public double Rate { get; init; }

    /// <summary>Of a seeded pattern: the share of the lines, or of each side, that is kept at the centre.</summary>
    public double Centre { get; init; }

    /// <summary>Of a seeded pattern: which of its masks.</summary>
    public int Seed { get; init; }

    /// <summary>The name of the user's own mask.</summary>
    public string? Mask { get; init; }

    /// <summary>
    /// Partial Fourier: the share of the lines, from the last, that the pattern may keep; null for all.
    /// </summary>
    public double? PartialFourier { get; init; }

    /// <summary>Whether everything is kept.</summary>
    public bool IsNone => Pattern == MaskPattern.Regular && Factor == 1 && PartialFourier is null;

    /// <summary>Its name in tables, and among files.</summary>
    public string Label =>
        Pattern switch
        {
            MaskPattern.Regular when IsNone => "as-acquired",
            MaskPattern.Regular => Factor == 1 ? "R1" : Invariant($"R{Factor}-acs{CentreLines}"),
            MaskPattern.Mask => $"mask-{Mask}",
            _ => Invariant($"{PatternName}-R{Rate}-centre{Centre}-seed{Seed}"),
        } + (PartialFourier is { } share ? Invariant($"-pf{share}") : "");

    private string PatternName => Pattern.ToString().ToLowerInvariant();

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

    /// <summary>The first of so many lines that partial Fourier leaves.</summary>
    internal int FirstLine(int count) => count - (int)Math.Round((PartialFourier ?? 1) * count);

    /// <summary>As <c>--undersample</c> takes it.</summary>
    public override string ToString() =>
        Pattern switch
        {
            MaskPattern.Regular => Factor == 1 ? "R=1" : Invariant($"R={Factor},acs={CentreLines}"),
            MaskPattern.Mask => $"mask={Mask}",
            _ => Invariant($"pattern={PatternName},R={Rate},centre={Centre},seed={Seed}"),
        } + (PartialFourier is { } share ? Invariant($",pf={share}") : "");
}
