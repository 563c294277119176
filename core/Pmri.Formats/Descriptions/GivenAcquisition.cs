using System.Globalization;
using System.Text.RegularExpressions;

namespace Pmri.Formats;

/// <summary>The value of <c>--acquisition</c>: fields of BIDS, each with one value or a list.</summary>
internal static partial class GivenAcquisition
{
    private const double Milliseconds = 1000;

    /// <summary>Each limit is past any real scan, and catches milliseconds given as seconds.</summary>
    private static readonly Dictionary<string, Func<Acquisition, Field, Acquisition>> Setters = new()
    {
        ["EchoTime"] = (known, field) => known with { EchoTimes = field.Times(longest: 1) },
        ["InversionTime"] = (known, field) => known with { InversionTimes = field.Times(longest: 30) },
        ["RepetitionTime"] = (known, field) =>
            known with
            {
                RepetitionTime = Milliseconds * field.Number(100, "seconds"),
            },
        ["FlipAngle"] = (known, field) => known with { FlipAngle = field.Number(360, "degrees") },
        ["MagneticFieldStrength"] = (known, field) => known with { FieldStrength = field.Number(30, "tesla") },
        ["ParallelReductionFactorInPlane"] = (known, field) => known with { Acceleration = field.Whole(100) },
        ["Manufacturer"] = (known, field) =>
            known with { Manufacturer = field.Value } is { Manufacturer: not null } named
                ? named
                : throw field.Refusal($"one of {string.Join(", ", Acquisition.Makers)}"),
    };

    public static string Checked(string text)
    {
        Apply(text, new());
        return text;
    }

    /// <summary>What the file says, with what the user says in its place.</summary>
    public static Acquisition Apply(string text, Acquisition known, VolumeLayout layout)
    {
        var given = Apply(text, new());
        CheckCount(given.EchoTimes, "EchoTime", "echo");
        if (given.InversionTimes.Length > 1)
            CheckCount(given.InversionTimes, "InversionTime", "set");
        return Apply(text, known);

        void CheckCount(double[] times, string name, string axis)
        {
            if (times.Length > 0 && times.Length != layout.LengthOf(axis))
                throw new InvalidInputException(
                    Invariant($"--acquisition has {Text.Count(times.Length, "value")} of {name}, ")
                        + Invariant($"and the scan's {axis} axis has {layout.LengthOf(axis)}.")
                );
        }
    }

    private static Acquisition Apply(string text, Acquisition known)
    {
        foreach (var assignment in BeforeName().Split(text))
        {
            if (assignment.Split('=', StringSplitOptions.TrimEntries) is not [var name, var value])
                throw new InvalidInputException($"acquisition takes NAME=VALUE, not '{Text.Excerpt(assignment)}'.");
            if (!Setters.TryGetValue(name, out var set))
                throw new InvalidInputException(
                    $"acquisition has no field '{Text.Excerpt(name)}'. {Text.Suggest(name, Setters.Keys)}"
                );
            known = set(known, new(name, value));
        }

        return known;
    }

    [GeneratedRegex(",(?=[^,=]*=)")]
    private static partial Regex BeforeName();

    private sealed record Field(string Name, string Value)
    {
        public double[] Times(double longest) =>
            Array.ConvertAll(Value.Split(','), time => Milliseconds * Parse(time, longest, "seconds"));

        public double Number(double most, string unit) => Parse(Value, most, unit);

        public int Whole(int most) =>
            int.TryParse(Value, CultureInfo.InvariantCulture, out var number) && number >= 1 && number <= most
                ? number
                : throw Refusal(Invariant($"a whole number from 1 to {most}"));

        public InvalidInputException Refusal(string wanted) =>
            new($"{Name} cannot be '{Text.Excerpt(Value)}': it takes {wanted}.");

        private double Parse(string text, double most, string unit) =>
            double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number)
            && number > 0
            && number <= most
                ? number
                : throw Refusal(Invariant($"{unit}, above 0 and up to {most}, written with a point"));
    }
}
