namespace Pmri.Cli.Commands;

/// <summary>The options that say how to read a scan.</summary>
internal sealed class ScanOptionGroup(PmriCommand command)
{
    private readonly List<(ScanOptionName Name, Option Option)> options =
    [
        .. ScanOptionNames.All.Select(name =>
            (
                name,
                name.IsFlag
                    ? (Option)command.Option<bool>("--" + name.Key, name.Help)
                    : command.Option<string>("--" + name.Key, name.Help, "VALUE")
            )
        ),
    ];

    /// <summary>The options that were given, over <paramref name="basis"/>.</summary>
    public ScanOptions Read(ParseResult given, ScanOptions? basis = null) =>
        options.Aggregate(basis ?? new(), (result, item) => (
                item.Option is Option<string> text ? given.GetValue(text)
                : given.GetValue((Option<bool>)item.Option) ? "true"
                : null
            )
                is { } value
                ? item.Name.With(result, value)
                : result);
}
