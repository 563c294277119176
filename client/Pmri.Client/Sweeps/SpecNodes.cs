using System.Globalization;
using YamlDotNet.RepresentationModel;

namespace Pmri.Client.Sweeps;

/// <summary>Reads the nodes of a spec, with errors that name their lines.</summary>
internal static class SpecNodes
{
    public static T At<T>(YamlNode node, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (InvalidInputException error)
        {
            throw new SpecException(node.Start.Line, error.Message);
        }
    }

    public static string Scalar(YamlNode node) =>
        node is YamlScalarNode { Value: { Length: > 0 } value }
            ? value.Trim()
            : throw new SpecException(node.Start.Line, "one value is expected here.");

    public static IList<YamlNode> Items(YamlNode node) => node is YamlSequenceNode list ? list.Children : [node];

    public static List<Entry> Entries(YamlNode node, string[]? known = null)
    {
        if (node is not YamlMappingNode mapping)
            throw new SpecException(node.Start.Line, "lines of the form 'name: value' are expected here.");
        var entries = mapping.Children.Select(child => new Entry(Scalar(child.Key), child.Key, child.Value)).ToList();
        if (known is not null && entries.Find(entry => !known.Contains(entry.Key)) is { } unknown)
        {
            throw new SpecException(
                unknown.KeyNode.Start.Line,
                $"there is no key '{Text.Excerpt(unknown.Key)}'. {Text.Suggest(unknown.Key, known)}"
            );
        }
        return entries;
    }

    public static int Whole(YamlNode node, int min, int max) =>
        int.TryParse(Scalar(node), CultureInfo.InvariantCulture, out var value) && value >= min && value <= max
            ? value
            : throw new SpecException(
                node.Start.Line,
                Invariant(
                    $"'{Text.Excerpt(Scalar(node))}' is not a whole number from {min:N0} to the limit of {max:N0}."
                )
            );

    public static bool Flag(string key, YamlNode node) =>
        bool.TryParse(Scalar(node), out var flag)
            ? flag
            : throw new InvalidInputException($"{key} takes true or false.");

    public sealed record Entry(string Key, YamlNode KeyNode, YamlNode Value);
}
