using Pmri.Formats.Readouts;

namespace Pmri.Formats.Pulseq;

/// <summary>
/// Reads from the lines of each shot what the labels do not say: navigators, a reference scan, and EPI.
/// </summary>
/// <param name="strokes">Lines, in the order of acquisition.</param>
/// <param name="read">The gradient along them.</param>
/// <param name="phase">That across them.</param>
/// <param name="cell">A step of k-space, in cycles a metre.</param>
internal sealed class ShotPatterns(List<Stroke> strokes, int read, int phase, double cell)
{
    /// <summary>A shot of this many different lines is an echo train.</summary>
    private const int ShortestTrain = 5;

    /// <summary>A reference scan spans under this share of the image's lines.</summary>
    private const double Central = 0.7;

    /// <summary>
    /// Navigators pass the centre to and fro, before a train or in a shot of their own. The last of them is the image's
    /// too, if the train goes on from there.
    /// </summary>
    public void InferNavigators()
    {
        var shots = Shots();
        if (IsLabelled("NAV") || !shots.Exists(IsTrain))
            return;
        foreach (var shot in shots)
        {
            var count = shot.TakeWhile(
                    (line, i) => Math.Abs(line.Middle[phase]) < cell / 10 && (i == 0 || Turns(shot[i - 1], line))
                )
                .Count();
            var rest = shot[count..];
            if (count < 2 || rest.Count > 0 && !IsTrain(rest))
                continue;
            var goesOn = rest.Count > 0 && Math.Abs(2 * rest[0].Middle[phase] - rest[1].Middle[phase]) < cell / 10;
            shot[..(goesOn ? count - 1 : count)].ForEach(line => line.Role = ReadoutRole.PhaseCorrection);
        }
    }

    /// <summary>
    /// Beside trains that skip lines, shots that together cover only the centre are a reference scan.
    /// </summary>
    public void InferReference()
    {
        var shots = Shots();
        if (IsLabelled("REF") || !shots.Exists(IsTrain))
            return;
        var widest = shots.Max(Span);
        var kinds = shots.ToLookup(shot => Span(shot) < Central * widest);
        var (central, wide) = (
            kinds[true].SelectMany(shot => shot).ToList(),
            kinds[false].SelectMany(shot => shot).ToList()
        );
        if (
            central.Count > 0
            && Lines(central) >= ShortestTrain
            && Span(central) / Lines(central) < Central * Span(wide) / Lines(wide)
        )
            central.ForEach(line => line.Role = ReadoutRole.Reference);
    }

    /// <returns>In milliseconds; null unless the image's lines come in trains that alternate in direction.</returns>
    public double? EchoSpacing()
    {
        if (Shots().Find(IsTrain) is not { } train)
            return null;
        var pairs = train.Zip(train.Skip(1)).ToList();
        var alternates = 2 * pairs.Count(pair => Turns(pair.First, pair.Second)) > pairs.Count;
        var middle = pairs.Count / 2;

        // The two directions may pass the centre at slightly different times.
        return alternates ? 1000 * (train[middle + 1].EchoTime - train[middle - 1].EchoTime) / 2 : null;
    }

    private List<List<Stroke>> Shots() =>
        [
            .. strokes
                .Where(stroke => stroke.Role == ReadoutRole.Image)
                .GroupBy(stroke => stroke.Adc.Shot!.Time, (_, lines) => lines.ToList()),
        ];

    private bool IsLabelled(string label) => strokes.Exists(stroke => stroke.Adc.Label(label) != 0);

    private bool IsTrain(List<Stroke> shot) => shot.Count >= ShortestTrain && Lines(shot) >= ShortestTrain;

    private bool Turns(Stroke one, Stroke next) => one.End[read] > one.Start[read] != next.End[read] > next.Start[read];

    private int Lines(List<Stroke> lines) =>
        lines.DistinctBy(line => Math.Round(4 * line.Middle[phase] / cell + 0.1)).Count();

    private double Span(List<Stroke> lines) =>
        lines.Max(line => line.Middle[phase]) - lines.Min(line => line.Middle[phase]);
}
