using System.Diagnostics.CodeAnalysis;
using System.Text.Json;
using System.Text.Json.Nodes;
using Pmri.Numerics.Arrays;
using Pmri.Reconstruction.Operators;
using Pmri.Reconstruction.Results;

namespace Pmri.Silo.Python;

/// <summary>
/// Answers one Python process's calls of operators and tools, one at a time. A request is a JSON object that names an
/// operation and where its arrays lie in the memory that both share. <c>_channel.py</c> is the other end.
/// </summary>
[Experimental("PMRI_INTERNAL")]
public sealed class OperatorServer : IDisposable
{
    private readonly Lock gate = new();
    private readonly Dictionary<long, (ScanOperator Problem, PythonTask? Task)> lent = [];
    private SharedMemory? memory;
    private long lastHandle;

    /// <summary>Takes over a problem until Python releases it.</summary>
    /// <returns>What Python needs to know of it.</returns>
    public JsonObject Lend(ScanOperator problem) => Lend(problem, task: null);

    /// <summary>A failure is an answer too, with the field <c>error</c>.</summary>
    public JsonObject Answer(JsonElement request, CancellationToken cancellation)
    {
        try
        {
            lock (gate)
            {
                foreach (var handle in request.GetProperty("released").EnumerateArray())
                    Release(handle.GetInt64());
                if (request.TryGetProperty("memory", out var path))
                {
                    memory?.Dispose();
                    memory = null;
                    memory = new(path.GetString()!);
                }

                var call = new Call(request, memory, cancellation);
                return (
                    request.TryGetProperty("problem", out var number)
                        ? OnProblem(number.GetInt64(), call)
                        : OnArrays(call)
                ) ?? [];
            }
        }
        catch (Exception error)
        {
            return new() { ["error"] = error.Message, ["isInput"] = error is InvalidInputException };
        }
    }

    public void Dispose()
    {
        lock (gate)
        {
            lent.Keys.ToList().ForEach(Release);
            memory?.Dispose();
            memory = null;
        }
    }

    internal JsonObject Lend(ScanOperator problem, PythonTask? task)
    {
        var (slice, shown) = (problem.First, problem.First.Output);
        lock (gate)
        {
            lent.Add(++lastHandle, (problem, task));
            return new()
            {
                ["handle"] = lastHandle,
                ["axes"] = new JsonObject(
                    problem.Axes.Select(axis => KeyValuePair.Create(axis.Name, (JsonNode?)axis.Length))
                ),
                ["coils"] = slice.Coils,
                ["shape"] = new JsonArray(slice.Shape.Rows, slice.Shape.Columns),
                ["crop"] = new JsonArray(shown.Row, shown.Column, shown.Shape.Rows, shown.Shape.Columns),
                ["samples"] = problem.IsCartesian ? null : problem.Places,
                ["sharesMaps"] = problem.SharesMaps,
                ["scale"] = problem.Scale,
            };
        }
    }

    /// <summary>Once it returns, no operation is using the problem.</summary>
    internal void Release(long handle)
    {
        lock (gate)
        {
            if (lent.Remove(handle, out var loan))
                loan.Problem.Dispose();
        }
    }

    private static JsonObject? OnArrays(Call call)
    {
        switch (call.Operation)
        {
            case "espirit":
                var settings = (
                    call.Whole("region"),
                    call.Whole("window"),
                    call.Number("threshold"),
                    call.Number("crop")
                );
                Toolbox.Maps(call.Complex(0), call.Shape, settings, call.Complex(1), call.Cancellation);
                break;
            case "nufft":
                Toolbox.Nufft(call.Complex(1), call.Shape, call.Complex(0), call.Complex(2), false, call.Cancellation);
                break;
            case "nufft-adjoint":
                Toolbox.Nufft(call.Complex(2), call.Shape, call.Complex(0), call.Complex(1), true, call.Cancellation);
                break;
            case "density":
                Toolbox.DensityCompensation(call.Complex(0), call.Shape).CopyTo(call.Real(1));
                break;
            case "whiten":
                Toolbox.Whitened([.. call.Complex(0)], call.Complex(1), call.Whole("coils")).CopyTo(call.Complex(2));
                break;
            case "compress":
                Toolbox
                    .Compressed([.. call.Complex(0)], call.Whole("coils"), call.Whole("kept"))
                    .CopyTo(call.Complex(1));
                break;
            case "measures":
                var scores = Toolbox.Score(call.Real(0), call.Real(1), call.Shape);

                // As text, since the PSNR of a perfect image is infinite.
                var known = Measure.All.Where(measure => measure.Of(scores) is not null);
                return new(
                    known.Select(measure =>
                        KeyValuePair.Create(measure.Key, (JsonNode?)Invariant($"{measure.Of(scores):R}"))
                    )
                );
            default:
                throw call.Unknown();
        }

        return null;
    }

    private JsonObject? OnProblem(long handle, Call call)
    {
        if (!lent.TryGetValue(handle, out var loan))
            throw new InvalidInputException("This problem is over. A method cannot keep its problem for a later call.");
        var (problem, cancellation) = (loan.Problem, call.Cancellation);
        switch (call.Operation)
        {
            case "kspace":
                problem.KSpace(call.Complex(0));
                break;
            case "weights":
                problem.Weights(call.Real(0));
                break;
            case "trajectory":
                problem.Trajectory(call.Complex(0));
                break;
            case "maps":
                problem.Maps(call.Complex(0), cancellation);
                break;
            case "noise":
                return new() { ["noise"] = problem.Noise };
            case "calibration-shape":
                var shape = problem.CalibrationShape(cancellation);
                return new() { ["shape"] = new JsonArray(shape.Rows, shape.Columns) };
            case "calibration":
                problem.Calibration(call.Complex(0), cancellation);
                break;
            case "forward":
                problem.Forward(call.Complex(0), call.Flag("coils"), call.Complex(1), cancellation);
                break;
            case "adjoint":
                problem.Adjoint(call.Complex(0), call.Flag("coils"), call.Complex(1), cancellation);
                break;
            case "normal":
                problem.Normal(
                    call.Complex(0),
                    call.Flag("coils"),
                    call.Flag("weighted"),
                    call.Complex(1),
                    cancellation
                );
                break;
            case "deliver":
                loan.Task!.Deliver(
                    problem.Solutions(call.Complex(0), call.Flag("coils"), call.Flag("real"), cancellation)
                );
                break;
            case "fail":
                loan.Task!.Fail(call.Text("cause"));
                break;
            default:
                throw call.Unknown();
        }

        return null;
    }

    private sealed record Call(JsonElement Request, SharedMemory? Memory, CancellationToken Cancellation)
    {
        public string Operation => Text("operate");

        public Shape Shape => new(Whole("rows"), Whole("columns"));

        public Span<Complex32> Complex(int array) => Memory!.Array<Complex32>(Request.GetProperty("arrays")[array]);

        public Span<float> Real(int array) => Memory!.Array<float>(Request.GetProperty("arrays")[array]);

        public string Text(string name) => Request.GetProperty(name).GetString()!;

        public int Whole(string name) => Request.GetProperty(name).GetInt32();

        public double Number(string name) => Request.GetProperty(name).GetDouble();

        public bool Flag(string name) => Request.GetProperty(name).GetBoolean();

        public InvalidInputException Unknown() => new($"There is no operation '{Excerpt(Operation)}'.");
    }
}
