using System.Text.Json.Nodes;
using Pmri.Reconstruction.Operators;
using Pmri.Reconstruction.Solvers;

namespace Pmri.Silo.Python;

/// <summary>Where a Python method's calls are run: in processes of ours, or in the one that called us.</summary>
internal interface IPythonRunner
{
    /// <summary>Returns when the task has ended.</summary>
    void Run(PythonTask task, CancellationToken cancellation);
}

/// <summary>One call of a Python method.</summary>
/// <param name="Method">Its name.</param>
/// <param name="Values">Of its keywords, as the tables spell them.</param>
/// <param name="Problem">Its first argument.</param>
/// <param name="Timeout">After which a process of ours is taken to hang.</param>
internal sealed record PythonTask(string Method, JsonObject Values, ScanOperator Problem, TimeSpan Timeout)
{
    private readonly TaskCompletionSource<CoilSolution[]> end = new();

    public Task<CoilSolution[]> Outcome => end.Task;

    /// <summary>What the user should know of the result.</summary>
    public string? Note { get; set; }

    public void Deliver(CoilSolution[] solutions) => end.SetResult(solutions);

    /// <summary>It would only fail again, so it is not tried again.</summary>
    public void Fail(string cause) => end.TrySetException(new InvalidInputException($"{Method}: {OneLine(cause)}"));

    /// <summary>
    /// Lends the problem for as long as <paramref name="serve"/> takes, which gets the order for Python.
    /// </summary>
    public void LendTo(OperatorServer server, Action<JsonObject> serve)
    {
        var problem = server.Lend(Problem, this);
        try
        {
            serve(
                new()
                {
                    ["solve"] = Method,
                    ["values"] = Values,
                    ["problem"] = problem,
                }
            );
        }
        finally
        {
            server.Release((long)problem["handle"]!);
        }
    }
}
