using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace Pmri.Tests.Support;

/// <summary>How a command ended.</summary>
public sealed partial record Outcome(int ExitCode, string Out, string Error)
{
    public JsonNode Json => JsonNode.Parse(Succeeded().Out)!;

    /// <summary>The options that its messages say to add.</summary>
    public string Advice => AdviceIn(Error);

    public static string AdviceIn(string messages) =>
        string.Join(' ', Added().Matches(messages).Select(match => match.Groups[1].Value));

    public override string ToString() => Out + Error;

    public Outcome Succeeded()
    {
        Assert.True(ExitCode == 0, $"Exit {ExitCode}: {Error}{Out}");
        return this;
    }

    /// <summary>
    /// Asserts the exit code, and one line on standard error that holds each of the words. A failure may say first what
    /// it waits for; bad input may not.
    /// </summary>
    public void Refused(int exitCode, params string[] words)
    {
        Assert.True(ExitCode == exitCode, $"Exit {ExitCode}: {Error}{Out}");
        var line = Assert.Single(Error.Split('\n', StringSplitOptions.RemoveEmptyEntries), line =>
            !line.StartsWith("assumed:", StringComparison.Ordinal)
            && !(exitCode == 1 && line.StartsWith("waiting:", StringComparison.Ordinal))
        );
        Assert.All(words, word => Assert.Contains(word, line, StringComparison.Ordinal));
    }

    [GeneratedRegex(@"[Aa]dd (--.*?)(?:\.$|\. |;)", RegexOptions.Multiline)]
    private static partial Regex Added();
}
