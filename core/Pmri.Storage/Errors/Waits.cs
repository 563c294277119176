using System.Diagnostics.CodeAnalysis;

namespace Pmri.Storage.Errors;

/// <summary>Lets whoever began some work hear why it is held up, from however deep the retrying is done.</summary>
[Experimental("PMRI_INTERNAL")]
public static class Waits
{
    /// <summary>A shorter hitch is not worth a word.</summary>
    public static readonly TimeSpan Noticeable = TimeSpan.FromSeconds(4);

    private static readonly AsyncLocal<Action<string>?> Current = new();

    /// <summary>Holds for the rest of the method that sets it, and for all that it calls.</summary>
    public static Action<string>? Listener
    {
        get => Current.Value;
        set => Current.Value = value;
    }

    /// <summary>
    /// Tells the listener the cause again and again while the wait lasts, from when it is noticeable.
    /// </summary>
    /// <returns>Dispose it when the wait is over. Null if nobody listens.</returns>
    public static IDisposable? Begin(Func<string?> cause) =>
        Listener is { } listener ? new Timer(_ => Tell(listener, cause()), null, Noticeable, Noticeable / 2) : null;

    private static void Tell(Action<string> listener, string? cause)
    {
        if (cause is not null)
            listener(Secrets.Redact(cause));
    }
}
