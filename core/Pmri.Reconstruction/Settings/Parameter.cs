using System.Globalization;
using System.Text.RegularExpressions;

namespace Pmri.Reconstruction.Settings;

/// <summary>
/// One setting of a method. Its help, validation, hash and table column all follow from this declaration.
/// </summary>
public partial class Parameter
{
    /// <summary>A range that reaches this far below zero is not worth stating.</summary>
    private const double Unbounded = 1e15;

    internal Parameter(
        string name,
        Stage stage,
        string help,
        IReadOnlyList<string> words,
        NumberRange? range,
        string standard,
        IReadOnlyList<JointAxis>? axes = null,
        bool takesAnyWord = false
    )
    {
        if (!NamePattern().IsMatch(name))
        {
            throw new InvalidInputException(
                $"A parameter cannot be named '{Text.Excerpt(name)}': use up to 40 letters and digits."
            );
        }
        if (words.FirstOrDefault(word => !IsWord(word)) is { } odd)
            throw new InvalidInputException($"{name} cannot take '{Text.Excerpt(odd)}': {WordRule}");
        Name = name;
        Stage = stage;
        Help = help;
        Words = words;
        Range = range;
        Axes = axes;
        TakesAnyWord = takesAnyWord;
        Default = Canonical(standard);
    }

    /// <summary>As <c>--set</c> and the tables spell it.</summary>
    public string Name { get; }

    /// <summary>The first stage that reads it.</summary>
    public Stage Stage { get; }

    /// <summary>A sentence for <c>pmri methods</c>.</summary>
    public string Help { get; }

    /// <summary>The value it has unless one is given.</summary>
    public string Default { get; }

    /// <summary>The words it takes, alone or beside numbers.</summary>
    public IReadOnlyList<string> Words { get; }

    /// <summary>The numbers it takes, if any.</summary>
    public NumberRange? Range { get; }

    /// <summary>What it takes, in words.</summary>
    public string Accepted
    {
        get
        {
            if (Axes is not null)
                return $"auto, none, or any of {string.Join(", ", Axes.Select(axis => axis.Name))}";
            if (Range is null)
                return string.Join(
                    " or ",
                    TakesAnyWord ? Words.Append(Stage == Stage.Sampling ? "a file" : "a word") : Words
                );
            var kind = Range.IsWhole ? "a whole number" : "a number";
            var bounds = Range.Min <= -Unbounded ? "" : $" from {Format(Range.Min)} to {Format(Range.Max)}";
            return string.Join(" or ", Words.Append(kind + bounds));
        }
    }

    internal static string WordRule => "use up to 40 lower-case letters, digits and hyphens, with a letter first.";

    internal bool TakesAnyWord { get; init; }

    /// <summary>Of <c>joint</c>: those that it can name.</summary>
    internal IReadOnlyList<JointAxis>? Axes { get; }

    /// <summary>Whether only a group's results depend on it, so that it stays out of a single slice's name.</summary>
    internal bool IsOfGroups { get; init; }

    /// <summary>Declares <c>joint</c>, and so that the method can solve slices together along these axes.</summary>
    public static Parameter Joining(params IReadOnlyList<JointAxis> axes)
    {
        ArgumentNullException.ThrowIfNull(axes);
        if (axes.FirstOrDefault(axis => !axis.IsSound) is { } odd)
            throw new InvalidInputException(
                $"A method cannot join {odd}: the axes are {string.Join(", ", JointAxis.Names)}, the window is 1 "
                    + "or more, and the margin 0 or more."
            );
        return new(
            JointAxis.ParameterName,
            Stage.Calibration,
            "What is solved together; auto joins an undersampled series or volume.",
            [JointAxis.Automatic, JointAxis.None, .. axes.Select(axis => axis.Name)],
            null,
            JointAxis.Automatic,
            axes
        )
        {
            IsOfGroups = true,
        };
    }

    /// <summary>Declares a number from <paramref name="min"/> to <paramref name="max"/>.</summary>
    public static Parameter<double> Number(
        string name,
        double standard,
        double min,
        double max,
        string help,
        Stage stage = Stage.CoilImages
    ) => new(name, stage, help, [], new(min, max), number => number, Format(standard));

    /// <summary>Declares a whole number from <paramref name="min"/> to <paramref name="max"/>.</summary>
    public static Parameter<int> Whole(
        string name,
        int standard,
        int min,
        int max,
        string help,
        Stage stage = Stage.CoilImages
    ) => new(name, stage, help, [], new(min, max, IsWhole: true), number => (int)number, Format(standard));

    /// <summary>Declares a switch.</summary>
    public static Parameter<bool> Flag(string name, bool standard, string help, Stage stage = Stage.CoilImages) =>
        Choice(name, standard ? "true" : "false", [("true", true), ("false", false)], help, stage);

    /// <summary>Declares a choice among words, each of which stands for a value.</summary>
    public static Parameter<T> Choice<T>(
        string name,
        string standard,
        (string Word, T Value)[] choices,
        string help,
        Stage stage = Stage.CoilImages
    ) => new(name, stage, help, choices, null, null, standard);

    /// <summary>A number as the tables spell it.</summary>
    public static string Format(double value) =>
        (value + 0.0)
            .ToString("R", CultureInfo.InvariantCulture)
            .Replace("E-0", "e-", StringComparison.Ordinal)
            .ToLowerInvariant();

    /// <summary>Reads a finite number, the same in every locale.</summary>
    public static bool TryParse(string text, out double value) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out value) && double.IsFinite(value);

    /// <summary>The one spelling of a value, so that <c>1e-3</c> and <c>0.001</c> name the same result.</summary>
    /// <exception cref="InvalidInputException">The parameter does not take it.</exception>
    public string Canonical(string text) => Read(text).Text;

    /// <summary>Such words are safe in a table, a page, a spec and a file name.</summary>
    internal static bool IsWord(string word) => WordPattern().IsMatch(word);

    internal virtual ParsedValue Parse(string text) => Read(text);

    private protected ParsedValue Read(string text)
    {
        var word = text.Trim().ToLowerInvariant();
        if (Words is ["true", "false"])
        {
            word = word switch
            {
                "on" or "yes" or "1" => "true",
                "off" or "no" or "0" => "false",
                _ => word,
            };
        }
        // A Python function is called my_method, and its method my-method.
        if (Words.Contains(word.Replace('_', '-')))
            word = word.Replace('_', '-');
        if (Words.Contains(word) || TakesAnyWord && IsWord(word))
            return new(word, null, null);
        if (
            Axes is not null
            && JointAxis.NamesIn(word) is var names
            && !names.Except(Axes.Select(axis => axis.Name)).Any()
        )
            return new(string.Join('+', names), null, null);
        if (Range is not null && TryParse(word, out var number) && Range.Contains(number))
            return new(Format(number), number, null);
        var hint =
            Range is not null && word.Contains(',', StringComparison.Ordinal) ? " Write decimals with a point." : "";
        throw new InvalidInputException($"{Name} cannot be '{Text.Excerpt(text)}': it takes {Accepted}.{hint}");
    }

    [GeneratedRegex(@"^[A-Za-z][A-Za-z0-9_]{0,39}\z")]
    private static partial Regex NamePattern();

    [GeneratedRegex(@"^[a-z][a-z0-9-]{0,39}\z")]
    private static partial Regex WordPattern();
}

/// <summary>A parameter whose values a method reads as <typeparamref name="T"/>.</summary>
public sealed class Parameter<T> : Parameter
{
    private readonly (string Word, T Value)[] choices;
    private readonly Func<double, T>? fromNumber;

    internal Parameter(
        string name,
        Stage stage,
        string help,
        (string Word, T Value)[] choices,
        NumberRange? range,
        Func<double, T>? fromNumber,
        string standard
    )
        : base(name, stage, help, Array.ConvertAll(choices, choice => choice.Word), range, standard)
    {
        this.choices = choices;
        this.fromNumber = fromNumber;
    }

    /// <summary>The same parameter with another default, spelt as for <c>--set</c>.</summary>
    public Parameter<T> WithDefault(string standard) =>
        new(Name, Stage, Help, choices, Range, fromNumber, standard) { IsOfGroups = IsOfGroups };

    /// <summary>
    /// The same parameter, with the promise that it changes only the results of groups. A single slice's result then
    /// serves all its values.
    /// </summary>
    public Parameter<T> OfGroups() => new(Name, Stage, Help, choices, Range, fromNumber, Default) { IsOfGroups = true };

    internal override ParsedValue Parse(string text)
    {
        var value = Read(text);
        var typed = value.Number is { } number
            ? fromNumber!(number)
            : Array.Find(choices, choice => choice.Word == value.Text).Value;
        return value with { Typed = typed };
    }
}

/// <summary>A checked value: its one spelling, its number if it is one, and what a method reads.</summary>
internal readonly record struct ParsedValue(string Text, double? Number, object? Typed);
