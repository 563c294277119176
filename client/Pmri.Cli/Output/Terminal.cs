using System.Collections.Concurrent;
using System.Diagnostics;
using System.Text.Json;
using Pmri.Reconstruction.Catalogue;

namespace Pmri.Cli.Output;

/// <summary>Results go to <paramref name="Out"/>; progress, warnings and errors to <paramref name="Error"/>.</summary>
/// <param name="Out">Standard output.</param>
/// <param name="Error">Standard error.</param>
/// <param name="IsInteractive">Whether a person is watching standard error.</param>
internal sealed record Terminal(TextWriter Out, TextWriter Error, bool IsInteractive)
{
    private readonly ConcurrentDictionary<string, bool> told = new();
    private readonly Dictionary<string, long> waits = [];

    /// <summary>The methods there are before any plug-in is loaded.</summary>
    public MethodCatalogue Methods { get; init; } = MethodCatalogue.BuiltIn;

    public bool WantsJson { get; init; }

    public bool Verbose { get; init; }

    /// <summary>The one among many scans that warnings are about. Its own progress is not shown.</summary>
    public string? Subject { get; init; }

    /// <summary>
    /// Whether the process ends with the command, which makes stopping an embedded silo a waste of time.
    /// </summary>
    public bool IsWholeProcess { get; init; }

    /// <summary>One line on standard error, over any progress bar.</summary>
    public void Tell(string line) =>
        Error.WriteLine((IsInteractive ? "\r\e[K" : "") + Secrets.Redact(Text.OneLine(line)));

    /// <summary>Each warning is given once, when it is first known.</summary>
    public void Warn(IEnumerable<string> warnings)
    {
        foreach (var warning in warnings)
            TellOnce(Subject is null ? $"warning: {warning}" : $"warning: {Subject}: {warning}");
    }

    public void TellOnce(string line)
    {
        if (told.TryAdd(line, true))
            Tell(line);
    }

    /// <summary>Says what the command is waiting for, and again if it still is half a minute later.</summary>
    public void Wait(string cause)
    {
        lock (waits)
        {
            if (waits.TryGetValue(cause, out var last) && Stopwatch.GetElapsedTime(last) < TimeSpan.FromSeconds(30))
                return;

            waits[cause] = Stopwatch.GetTimestamp();
            Tell($"waiting: {cause}");
        }
    }

    public void Print(IEnumerable<string> lines, Action<Utf8JsonWriter> json) =>
        Out.WriteLine(WantsJson ? Json.Object(json) : string.Join(Environment.NewLine, lines.Select(Text.OneLine)));
}
