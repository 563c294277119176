namespace Pmri.Silo.Hosting;

/// <summary>Writes each log entry as one line, with secrets hidden and without a stack trace.</summary>
internal sealed class LineLogger(Action<string> write, string category = "") : ILoggerProvider, ILogger
{
    private const int LongestLine = 600;
    private readonly long created = Environment.TickCount64;

    private volatile bool isMuted;

    /// <summary>A silo that was given up has only its own death to report, many times over.</summary>
    public void Mute() => isMuted = true;

    public ILogger CreateLogger(string categoryName) =>
        new LineLogger(
            line =>
            {
                if (!isMuted)
                    write(line);
            },
            categoryName[(categoryName.LastIndexOf('.') + 1)..]
        );

    public IDisposable? BeginScope<TState>(TState state)
        where TState : notnull => null;

    public bool IsEnabled(LogLevel logLevel) => true;

    public void Log<TState>(
        LogLevel logLevel,
        EventId eventId,
        TState state,
        Exception? exception,
        Func<TState, Exception?, string> formatter
    )
    {
        // Orleans advises server GC, which would only multiply memory here, and its watchdog's first check always looks
        // late.
        if (
            eventId.Id == (int)ErrorCode.SiloGcWarning
            || category == "Watchdog" && Environment.TickCount64 - created < 5000
        )
        {
            return;
        }
        var line = Secrets.Redact(
            Text.OneLine(
                Invariant(
                    $"{DateTime.UtcNow:s}Z {logLevel} {category}: "
                        + $"{formatter(state, exception)} {exception?.GetBaseException().Message}"
                )
            )
        );
        write(line.Length > LongestLine ? line[..LongestLine] + "…" : line.TrimEnd());
    }

    public void Dispose() { }
}
