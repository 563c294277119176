using Pmri.Reconstruction.Slices;

namespace Pmri.Reconstruction.Settings;

/// <summary>A checked and parsed value for each of a method's parameters.</summary>
public sealed class ParameterValues
{
    private readonly IReadOnlyList<Parameter> parameters;
    private readonly Dictionary<string, ParsedValue> values;
    private readonly Stage reached;

    /// <summary>
    /// Parameters that are not given keep their defaults, and names that are not among them are ignored.
    /// </summary>
    internal ParameterValues(IReadOnlyList<Parameter> parameters, IReadOnlyDictionary<string, string> given)
        : this(parameters, new Dictionary<string, ParsedValue>(), Stage.Magnitude)
    {
        foreach (var parameter in parameters)
            values[parameter.Name] = parameter.Parse(given.GetValueOrDefault(parameter.Name, parameter.Default));

        // What the undersampling does not read must not tell equal results apart.
        Undersampling = UndersamplingValues.Read(this);
        foreach (var (parameter, text) in UndersamplingValues.Spell(Undersampling))
            values[parameter.Name] = parameter.Parse(text);
    }

    private ParameterValues(IReadOnlyList<Parameter> parameters, Dictionary<string, ParsedValue> values, Stage reached)
    {
        this.parameters = parameters;
        this.values = values;
        this.reached = reached;
    }

    internal Undersampling Undersampling { get; }

    /// <summary>The parameter's value.</summary>
    /// <exception cref="InvalidInputException">
    /// The method did not declare it, or declared it for a later stage.
    /// </exception>
    public T Get<T>(Parameter<T> parameter)
    {
        ArgumentNullException.ThrowIfNull(parameter);
        if (!values.TryGetValue(parameter.Name, out var value))
            throw new InvalidInputException($"The method reads {parameter.Name}, which it does not declare.");

        // A stage's work is reused while later parameters vary, so it must not depend on them.
        if (parameter.Stage > reached)
        {
            throw new InvalidInputException(
                $"The method reads {parameter.Name} in Stage.{reached}, and declares it for Stage.{parameter.Stage}."
            );
        }
        return (T)value.Typed!;
    }

    /// <summary>Whether the method declared a parameter of this name.</summary>
    public bool Has(string name) => values.ContainsKey(name);

    /// <summary>The value of any declared parameter as a number, or null if it is a word.</summary>
    public double? NumberOf(string name) => values[name].Number;

    /// <summary>The value of any declared parameter as the tables spell it.</summary>
    public string TextOf(string name) => values[name].Text;

    internal bool Declares(Parameter shared) =>
        parameters.Any(own => own.Name == shared.Name && own.Stage == shared.Stage);

    /// <summary>The same values, of which those of later stages cannot be read.</summary>
    internal ParameterValues Through(Stage stage) => new(parameters, values, stage);

    /// <summary>The values that act up to and including <paramref name="stage"/>, in one spelling.</summary>
    internal string Key(Stage stage) =>
        string.Join(
            ' ',
            parameters
                .Where(parameter => parameter.Stage <= stage)
                .Select(parameter => $"{parameter.Name}={TextOf(parameter.Name)}")
        );
}
