using System.Diagnostics;
using System.Diagnostics.CodeAnalysis;
using System.Text.Json;
using System.Text.Json.Nodes;
using Pmri.Reconstruction.Catalogue;
using Pmri.Reconstruction.Pipeline;

namespace Pmri.Silo.Python;

/// <summary>
/// Methods that live in the Python process which called us, as in a notebook. Their code stays there: each task goes to
/// that process, one at a time.
/// </summary>
/// <param name="declarations">The methods'.</param>
/// <param name="server">Answers that process.</param>
/// <param name="send">Gives it a task.</param>
/// <param name="interruption">Ends the call, after which nobody takes tasks.</param>
[Experimental("PMRI_INTERNAL")]
public sealed class CallersFunctions(
    JsonElement declarations,
    OperatorServer server,
    Action<JsonObject> send,
    CancellationToken interruption
) : IPythonRunner
{
    private readonly Lock turn = new();

    public MethodCatalogue AddTo(MethodCatalogue catalogue) => PythonMethod.AddTo(catalogue, declarations, this);

    void IPythonRunner.Run(PythonTask task, CancellationToken cancellation)
    {
        using var either = CancellationTokenSource.CreateLinkedTokenSource(cancellation, interruption);
        var queued = Stopwatch.GetTimestamp();
        lock (turn)
        {
            QueueTime.AddSince(queued);
            either.Token.ThrowIfCancellationRequested();
            task.LendTo(server, order =>
            {
                send(order);
                Task.WaitAny([task.Outcome], either.Token);
            });
        }
    }
}
