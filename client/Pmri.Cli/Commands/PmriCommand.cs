using Pmri.Cli.Output;

namespace Pmri.Cli.Commands;

/// <summary>A subcommand that declares its options in its fields and returns an exit code.</summary>
internal abstract class PmriCommand(string name, string description) : Command(name, description)
{
    public abstract Task<int> RunAsync(ParseResult given, Terminal terminal, CancellationToken cancellation);

    public Option<T> Option<T>(
        string name,
        string description,
        string? valueName = null,
        bool required = false,
        params string[] aliases
    )
    {
        var option = new Option<T>(name, aliases)
        {
            Description = description,
            HelpName = valueName,
            Required = required,
        };
        Add(option);
        return option;
    }

    public Option<int?> WholeOption(string name, string description, int min, int max)
    {
        var option = Option<int?>(name, description, "N");
        option.CustomParser = result =>
        {
            if (
                int.TryParse(result.Tokens[0].Value, System.Globalization.CultureInfo.InvariantCulture, out var value)
                && value >= min
                && value <= max
            )
            {
                return value;
            }
            result.AddError(
                Invariant(
                    $"{name} cannot be '{Text.Excerpt(result.Tokens[0].Value)}': "
                        + $"it takes a whole number from {min} to {max}."
                )
            );
            return null;
        };
        return option;
    }

    /// <summary>A mistyped option would otherwise be taken for a file name.</summary>
    public Argument<T> Argument<T>(string name, string description, ArgumentArity arity)
    {
        var argument = new Argument<T>(name) { Description = description, Arity = arity };
        argument.Validators.Add(result =>
        {
            if (
                result.Tokens.FirstOrDefault(token => token.Value.StartsWith("--", StringComparison.Ordinal)) is
                { } stray
            )
            {
                result.AddError($"There is no option '{Text.Excerpt(stray.Value)}'.");
            }
        });
        Add(argument);
        return argument;
    }
}
