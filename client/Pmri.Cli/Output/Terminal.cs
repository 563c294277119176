using System.Collections.Concurrent;
using System.Diagnostics;
using System.Text.Json;
using Pmri.Reconstruction.Catalogue;
using Pmri.Silo;

namespace Pmri.Cli.Output;

/// <summary>Results go to <paramref name="Out"/>; progress, warnings and errors to <paramref name="Error"/>.</summary>
/// <param name="Out">Standard output.</param>
/// <param name="Error">Standard error.</param>
/// <param name="IsInteractive">Whether a person is watching standard error.</param>
internal sealed record Terminal(TextWriter Out, TextWriter Error, bool IsInteractive) : IRunObserver
{
    private readonly ConcurrentDictionary<string, bool> told = new();
    private readonly Dictionary<string, long> waits = [];

    /// <summary>The methods there are before any plug-in is loaded.</summary>
    public MethodCatalogue Methods { get; init; } = MethodCatalogue.BuiltIn;

    /// <summary>Loads the plug-ins of the command that is running.</summary>
    public Plugins? Plugins { get; init; }

    public bool WantsJson { get; init; }

    public bool Verbose { get; init; }

    /// <summary>The one among many scans that warnings are about. Its own progress is not shown.</summary>
    public string? Subject { get; init; }

    /// <summary>
    /// Whether the process ends with the command, which makes stopping an embedded silo a waste of time.
    /// </summary>
    public bool IsWholeProcess { get; init; }

    /// <summary>Stands in for standard error, if a program runs the command.</summary>
    public ICaller? Caller { get; init; }

    public IRunObserver About(string subject) => this with { Subject = subject };

    public IStageObserver Begin(string stage) => new ProgressBar(this, stage);

    /// <summary>One line on standard error, over any progress bar.</summary>
    public void Tell(string line) => Say(Tone.Note, line);

    /// <summary>Each warning is given once, when it is first known.</summary>
    /// <param name="warnings">All of them.</param>
    /// <param name="doubts">Those among them that call an image probably wrong.</param>
    public void Warn(IEnumerable<string> warnings, IEnumerable<string>? doubts = null)
    {
        var doubted = (doubts ?? []).ToHashSet();
        foreach (var warning in warnings)
            SayOnce(
                doubted.Contains(warning) ? Tone.Doubt : Tone.Warning,
                Subject is null ? warning : $"{Subject}: {warning}"
            );
    }

    public void Doubt(IReadOnlyCollection<string> doubts) => Warn(doubts, doubts);

    public void Assume(string assumption) => SayOnce(Tone.Assumed, assumption);

    public void Skip(string cause) => Say(Tone.Skipped, cause);

    /// <summary>Gives the cause of the command's failure.</summary>
    /// <returns>The exit code.</returns>
    public int Fail(Failure kind, string cause)
    {
        if (Caller is null)
            Tell($"pmri: {cause}");
        else
            Caller.Fail(kind, Secrets.Redact(Text.OneLine(cause)));
        return kind switch
        {
            Failure.Input => Exit.BadInput,
            Failure.Interrupted => Exit.Interrupted,
            _ => Exit.Failure,
        };
    }

    /// <summary>Says what the command is waiting for, and again if it still is half a minute later.</summary>
    public void Wait(string cause)
    {
        lock (waits)
        {
            if (waits.TryGetValue(cause, out var last) && Stopwatch.GetElapsedTime(last) < TimeSpan.FromSeconds(30))
                return;

            waits[cause] = Stopwatch.GetTimestamp();
            Say(Tone.Waiting, cause);
        }
    }

    public void Print(IEnumerable<string> lines, Action<Utf8JsonWriter> json) =>
        Out.WriteLine(WantsJson ? Json.Object(json) : string.Join(Environment.NewLine, lines.Select(Text.OneLine)));

    private void SayOnce(Tone tone, string text)
    {
        if (told.TryAdd(text, true))
            Say(tone, text);
    }

    private void Say(Tone tone, string text)
    {
        text = Secrets.Redact(Text.OneLine(text));
        var prefix = tone switch
        {
            Tone.Assumed => "assumed: ",
            Tone.Warning or Tone.Doubt => "warning: ",
            Tone.Skipped => "skipped: ",
            Tone.Waiting => "waiting: ",
            _ => "",
        };
        if (Caller is null)
            Error.WriteLine((IsInteractive ? "\r\e[K" : "") + prefix + text);
        else
            Caller.Hear(tone, text);
    }
}
