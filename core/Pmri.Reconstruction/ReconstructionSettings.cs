using System.Globalization;
using Pmri.Reconstruction.Acquisition;
using Pmri.Reconstruction.Methods;
using Pmri.Reconstruction.Settings;

namespace Pmri.Reconstruction;

/// <summary>A method and a checked value for each of its parameters: one point of a sweep.</summary>
public sealed class ReconstructionSettings
{
    private readonly Dictionary<string, string> values = [];

    /// <summary>
    /// Takes names and values as <c>--set</c> does; <c>method</c> is one of the names. The rest keep their defaults.
    /// </summary>
    /// <exception cref="InvalidInputException">
    /// A name is unknown or not the method's, or a value is out of range.
    /// </exception>
    public ReconstructionSettings(params IEnumerable<KeyValuePair<string, string>> assignments)
        : this(assignments, ignoreForeign: false) { }

    /// <param name="assignments">Later ones replace earlier ones.</param>
    /// <param name="ignoreForeign">Drop parameters of other methods, as a sweep over methods must.</param>
    internal ReconstructionSettings(IEnumerable<KeyValuePair<string, string>> assignments, bool ignoreForeign)
    {
        var given = new Dictionary<string, string>();
        foreach (var (name, value) in assignments)
        {
            var parameter = Parameters.Find(name);
            given[parameter.Name] = parameter.Canonical(value);
        }

        Method = Method.Named(given.GetValueOrDefault(Parameters.MethodName));
        values[Parameters.MethodName] = Method.Name;
        foreach (var parameter in Method.Parameters)
            values[parameter.Name] = given.GetValueOrDefault(parameter.Name) ?? parameter.Canonical(parameter.Default);
        if (!ignoreForeign && given.Keys.FirstOrDefault(name => !values.ContainsKey(name)) is { } foreign)
            throw Method.DoesNotTake(foreign);
        if (Whole(Parameters.Acceleration) == 1)
            values[Parameters.CentreLines.Name] = "0";
    }

    /// <summary>The method and every parameter it takes, defaults included.</summary>
    public IReadOnlyDictionary<string, string> Values => values;

    internal Method Method { get; }

    internal Undersampling Undersampling => new(Whole(Parameters.Acceleration), Whole(Parameters.CentreLines));

    /// <summary>All values, in a spelling that is the same for equal settings.</summary>
    public override string ToString() => Key(Stage.Magnitude);

    /// <summary>The values that act up to and including <paramref name="stage"/>.</summary>
    internal string Key(Stage stage) =>
        string.Join(
            ' ',
            Method
                .Parameters.Where(parameter => parameter.Stage <= stage)
                .Select(parameter => $"{parameter.Name}={values[parameter.Name]}")
                .Prepend(stage > Stage.Sampling ? $"method={Method.Name}" : "")
        );

    /// <summary>What must be given to get these settings: the values that are not the method's defaults.</summary>
    internal IEnumerable<KeyValuePair<string, string>> Changed() =>
        Method
            .Parameters.Where(parameter =>
                parameter.Name == Parameters.CentreLines.Name
                    ? !Undersampling.IsNone
                    : values[parameter.Name] != parameter.Canonical(parameter.Default)
            )
            .Select(parameter => KeyValuePair.Create(parameter.Name, values[parameter.Name]));

    internal string Word(Parameter parameter) => values[parameter.Name];

    internal bool Flag(Parameter parameter) => values.GetValueOrDefault(parameter.Name) == "true";

    internal double Number(Parameter parameter) => double.Parse(Word(parameter), CultureInfo.InvariantCulture);

    internal float Real(Parameter parameter) => (float)Number(parameter);

    internal int Whole(Parameter parameter) => (int)Number(parameter);

    /// <summary>The value, or null if it is a word.</summary>
    internal double? NumberOrNull(Parameter parameter) =>
        Parameter.TryParse(Word(parameter), out var value) ? value : null;
}
