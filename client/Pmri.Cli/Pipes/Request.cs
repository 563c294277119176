using System.Text.Json;

namespace Pmri.Cli.Pipes;

/// <summary>A command as a program asks for it: by names and values, where a shell would give words.</summary>
/// <param name="Command">Its words, such as <c>jobs</c> and <c>fetch</c>.</param>
/// <param name="Inputs">What follows them.</param>
/// <param name="Options">Options and parameters, in order. A name may be repeated.</param>
internal sealed record Request(string[] Command, string[] Inputs, (string Name, string Value)[] Options)
{
    public static Request Read(JsonElement message) =>
        new(
            Texts(message.GetProperty("command")),
            Texts(message.GetProperty("inputs")),
            [.. message.GetProperty("options").EnumerateArray().Select(Texts).Select(pair => (pair[0], pair[1]))]
        );

    public string[] Spell(Command root)
    {
        var command = Command.Aggregate(root, (parent, word) =>
            parent.Subcommands.FirstOrDefault(own => own.Name == word)
            ?? throw new InvalidInputException($"There is no command '{Text.Excerpt(word)}'.")
        );
        List<Option> known = [.. command.Options, .. root.Options.Where(option => option.Action is null)];
        return
        [
            .. Command,
            "--json",
            .. Options.SelectMany(option => Spell(option.Name, option.Value, known)),
            "--",
            .. Inputs,
        ];
    }

    /// <summary>
    /// <c>fourier_sign</c> is an option, and <c>max_iterations</c>, being none, a method's parameter.
    /// </summary>
    private static string[] Spell(string name, string value, List<Option> known)
    {
        // Python cannot name an argument lambda, and has to write lambda_.
        var words = name.Split('_', StringSplitOptions.RemoveEmptyEntries);
        var flag = "--" + string.Join('-', words);
        var canVary = known.Exists(option => option.Name == "--grid");
        if (canVary && name is "method" or "coils" && value.Contains(',', StringComparison.Ordinal))
            return [$"--grid={name}={value}"];
        if (known.Find(option => option.Name == flag) is { } found)
            return found is Option<bool> ? Switch(flag, value) : [$"{flag}={NotEmpty(flag, value)}"];
        if (words.Length == 0 || !known.Exists(option => option.Name == "--set"))
            throw new InvalidInputException($"There is no option '{Text.Excerpt(name)}'.");

        var parameter =
            words[0] + string.Concat(words.Skip(1).Select(word => char.ToUpperInvariant(word[0]) + word[1..]));
        var isVaried =
            canVary
            && (value.Contains(',', StringComparison.Ordinal) || value.Contains("..", StringComparison.Ordinal));
        return [$"{(isVaried ? "--grid" : "--set")}={parameter}={value}"];
    }

    private static string[] Switch(string flag, string value) =>
        value switch
        {
            "true" => [flag],
            "false" => [],
            _ => throw new InvalidInputException($"{flag} is true or false, not '{Text.Excerpt(value)}'."),
        };

    /// <summary>The parser would take the next word for the value.</summary>
    private static string NotEmpty(string flag, string value) =>
        value.Length > 0 ? value : throw new InvalidInputException($"{flag} cannot be empty.");

    private static string[] Texts(JsonElement list) =>
        [.. list.EnumerateArray().Select(item => item.GetString() ?? "")];
}
