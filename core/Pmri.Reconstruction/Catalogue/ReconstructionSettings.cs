using System.Diagnostics.CodeAnalysis;
using System.Text.Json.Serialization;
using Pmri.Reconstruction.Catalogue;
using Pmri.Reconstruction.Methods;
using Pmri.Reconstruction.Settings;
using Pmri.Reconstruction.Slices;

namespace Pmri.Reconstruction;

/// <summary>A method and a checked value for each of its parameters: one point of a sweep.</summary>
public sealed class ReconstructionSettings
{
    /// <summary>
    /// Takes names and values as <c>--set</c> does; <c>method</c> is one of the names. The rest keep their defaults.
    /// </summary>
    /// <exception cref="InvalidInputException">
    /// A name is unknown or not the method's, or a value is out of range.
    /// </exception>
    public ReconstructionSettings(params IEnumerable<KeyValuePair<string, string>> assignments)
        : this(MethodCatalogue.BuiltIn, assignments) { }

    /// <summary>The same, among more methods than pmri's own.</summary>
    /// <exception cref="InvalidInputException">
    /// A name is unknown or not the method's, or a value is out of range.
    /// </exception>
    public ReconstructionSettings(MethodCatalogue methods, params IEnumerable<KeyValuePair<string, string>> assignments)
    {
        ArgumentNullException.ThrowIfNull(methods);
        var given = new Dictionary<string, string>();
        foreach (var (name, value) in assignments)
            given[methods.ParameterNamed(name).Name] = value;
        given.Remove(Parameters.MethodName, out var methodName);
        Method = methods.Named(methodName);
        if (given.Keys.FirstOrDefault(name => !Method.Takes(name)) is { } foreign)
            throw Method.DoesNotTake(foreign);
        Parsed = new ParameterValues(Method.AllParameters, given);
    }

    private ReconstructionSettings(Method method, ParameterValues parsed)
    {
        Method = method;
        Parsed = parsed;
    }

    /// <summary>The method and every parameter it takes, defaults included.</summary>
    public IReadOnlyDictionary<string, string> Values => field ??= Spell();

    /// <summary>The method.</summary>
    [Experimental("PMRI_INTERNAL"), JsonIgnore]
    public Method Method { get; }

    /// <summary>The parameters' values, typed.</summary>
    [Experimental("PMRI_INTERNAL"), JsonIgnore]
    public ParameterValues Parsed { get; }

    /// <summary>Which samples it keeps.</summary>
    [Experimental("PMRI_INTERNAL"), JsonIgnore]
    public Undersampling Undersampling => Parsed.Undersampling;

    /// <summary>Ignores the parameters of other methods, as a sweep over methods must.</summary>
    [Experimental("PMRI_INTERNAL")]
    public static ReconstructionSettings Of(Method method, IReadOnlyDictionary<string, string> given) =>
        new(method, new ParameterValues(method.AllParameters, given));

    /// <summary>All values, in a spelling that is the same for equal settings.</summary>
    public override string ToString() => Key(Stage.Magnitude);

    /// <summary>The method, and the values that act up to and including <paramref name="stage"/>.</summary>
    [Experimental("PMRI_INTERNAL")]
    public string Key(Stage stage) => $"method={Method.Name} {Parsed.Key(stage)}";

    /// <summary>A stored job's point under the method that this process has, if it has one.</summary>
    [Experimental("PMRI_INTERNAL")]
    public ReconstructionSettings Current()
    {
        if (Method is not StandInMethod { Current: { } current })
            return this;

        // A job from before its method could join slices solved each alone.
        var values = new Dictionary<string, string>(Values);
        if (current.JointAxes.Count > 0)
            values.TryAdd(JointAxis.ParameterName, JointAxis.None);
        return Of(current, values);
    }

    private Dictionary<string, string> Spell()
    {
        var values = new Dictionary<string, string> { [Parameters.MethodName] = Method.Name };
        foreach (var parameter in Method.AllParameters)
            values[parameter.Name] = Parsed.TextOf(parameter.Name);
        return values;
    }
}
