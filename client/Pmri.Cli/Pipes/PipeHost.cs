using System.Collections.Concurrent;
using System.Text.Json;
using Pmri.Cli.Output;
using Pmri.Numerics.Arrays;
using Pmri.Silo.Folders;
using Pmri.Silo.Python;

namespace Pmri.Cli.Pipes;

/// <summary>Runs a command, whose arguments depend on the options that there are.</summary>
internal delegate Task<int> RunCommand(
    Func<Command, string[]> spell,
    Terminal terminal,
    CancellationToken cancellation
);

/// <summary>
/// Runs commands for the program at the other end of two pipes, any number at once, until it closes them. Each message
/// is a line of JSON. A command's arrays go as files, through a private folder that ends with this process, and an
/// operator's through shared memory.
/// </summary>
internal sealed class PipeHost(TextReader requests, TextWriter replies, RunCommand run) : IDisposable
{
    public const string CommandName = "serve-pipes";

    /// <summary>The Python package and this class change together, and refuse another's number.</summary>
    private const int Protocol = 2;

    private static readonly TimeSpan LongestFarewell = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan RestBeforeShrinking = TimeSpan.FromSeconds(10);

    private readonly ConcurrentDictionary<long, (CancellationTokenSource Interrupt, Task Done)> calls = new();
    private readonly Lock sending = new();
    private readonly Surroundings surroundings = new();
    private readonly OperatorServer operators = new();

    public async Task<int> ServeAsync(CancellationToken cancellation)
    {
        using var scratch = LocalStore.Temporary();
        await using var shrinking = new Timer(_ => Shrink());
        Send(json =>
        {
            json.WriteNumber("protocol", Protocol);
            json.WriteString("root", scratch.Blobs.Root);
            json.WriteString("folder", Directory.CreateDirectory(Path.Combine(scratch.Blobs.Root, "calls")).FullName);
        });

        // A read of standard input cannot be cancelled, so it gets a thread that may be left behind.
        var listening = Task.Factory.StartNew(
            () => Listen(shrinking),
            CancellationToken.None,
            TaskCreationOptions.LongRunning,
            TaskScheduler.Default
        );
        await listening.WaitAsync(cancellation).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);

        foreach (var call in calls.Values)
            _ = call.Interrupt.CancelAsync();
        await Task.WhenAny(
            Task.WhenAll(calls.Values.Select(call => call.Done)),
            Task.Delay(LongestFarewell, CancellationToken.None)
        );
        if (listening.Exception?.InnerException is not { } error)
            return Exit.Done;

        await Console.Error.WriteLineAsync(
            $"pmri: {CommandName} is for the Python package, and did not understand a request: {error.Message}"
        );
        return Exit.BadInput;
    }

    public void Dispose() => operators.Dispose();

    private void Listen(Timer shrinking)
    {
        while (requests.ReadLine() is { } line)
        {
            var message = JsonElement.Parse(line);
            var id = message.GetProperty("id").GetInt64();
            if (message.TryGetProperty("cancel", out _))
            {
                Cancel(id);
                continue;
            }

            var interrupt = new CancellationTokenSource();
            var done = Task.Run(() => AnswerAsync(new(id, Send, operators), message, interrupt.Token));
            calls[id] = (interrupt, done);
            _ = done.ContinueWith(_ => Forget(id, shrinking), TaskScheduler.Default);
        }
    }

    /// <summary>
    /// Each cancellation is answered by an end, also of no call, which is how a caller sees that we live.
    /// </summary>
    private void Cancel(long id)
    {
        if (calls.TryGetValue(id, out var call))
            _ = call.Interrupt.CancelAsync();
        else
            new Reply(id, Send, operators).End(Exit.Interrupted, "");
    }

    private async Task AnswerAsync(Reply reply, JsonElement message, CancellationToken cancellation)
    {
        if (message.TryGetProperty("operate", out _))
        {
            reply.End(operators.Answer(message, cancellation));
            return;
        }

        reply.Adopt(message, cancellation);
        using var printed = new StringWriter();
        var terminal = new Terminal(printed, Console.Error, IsInteractive: false) { Caller = reply };
        int exitCode;
        using (var visit = surroundings.Visit())
        {
            exitCode = await run(Spell, terminal, cancellation);

            string[] Spell(Command root)
            {
                visit.Adopt(message);
                return Request.Read(message).Spell(root);
            }
        }
        reply.End(exitCode, printed.ToString());
    }

    private void Forget(long id, Timer shrinking)
    {
        calls.TryRemove(id, out _);
        shrinking.Change(RestBeforeShrinking, Timeout.InfiniteTimeSpan);
    }

    /// <summary>A notebook stays open for days, and the memory of its last scan is of use to others.</summary>
    private void Shrink()
    {
        if (calls.IsEmpty)
            LargeArray.ReleaseIdle();
    }

    private void Send(Action<Utf8JsonWriter> write)
    {
        var line = Json.Object(write) + "\n";
        try
        {
            lock (sending)
                replies.Write(line);
        }
        catch (IOException)
        {
            // The caller is gone, which the other pipe is about to show.
        }
    }
}
