using System.Text.Json;
using System.Text.Json.Nodes;
using Pmri.Cli.Output;
using Pmri.Silo.Python;

namespace Pmri.Cli.Pipes;

/// <summary>All that is said of one request, as messages that carry its number.</summary>
internal sealed class Reply(long id, Action<Action<Utf8JsonWriter>> send, OperatorServer operators) : ICaller
{
    private (Failure Kind, string Cause)? failure;

    public OperatorServer Operators => operators;

    public CallersFunctions? Functions { get; private set; }

    /// <summary>Takes the functions that a request declares. Their tasks go back as messages.</summary>
    public void Adopt(JsonElement message, CancellationToken interruption)
    {
        if (message.TryGetProperty("functions", out var declared))
            Functions = new(declared, operators, order => Send(json => Write(json, order)), interruption);
    }

    /// <summary>Ends a call of an operator.</summary>
    public void End(JsonObject answer) =>
        Send(json =>
        {
            json.WriteNumber("exit", Exit.Done);
            Write(json, answer);
        });

    public void Hear(Tone tone, string text) =>
        Send(json =>
        {
            json.WriteString("tone", tone.ToString().ToLowerInvariant());
            json.WriteString("text", text);
        });

    public void Show(string stage, int done, int total, string summary) =>
        Send(json =>
        {
            json.WriteString("stage", stage);
            json.WriteNumber("done", done);
            json.WriteNumber("total", total);
            json.WriteString("text", summary);
        });

    public void Fail(Failure kind, string cause) => failure = (kind, cause);

    /// <param name="exitCode">As the command's.</param>
    /// <param name="printed">Its JSON; empty if it printed none.</param>
    public void End(int exitCode, string printed) =>
        Send(json =>
        {
            json.WriteNumber("exit", exitCode);
            json.WriteString("printed", printed);
            json.WriteString("failure", failure?.Kind.ToString().ToLowerInvariant());
            json.WriteString("text", failure?.Cause);
        });

    private static void Write(Utf8JsonWriter json, JsonObject body)
    {
        json.WritePropertyName("body");
        body.WriteTo(json);
    }

    private void Send(Action<Utf8JsonWriter> write) =>
        send(json =>
        {
            json.WriteNumber("id", id);
            write(json);
        });
}
