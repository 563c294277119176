using System.Text.Json;
using Pmri.Cli.Output;

namespace Pmri.Cli.Pipes;

/// <summary>All that is said of one request, as messages that carry its number.</summary>
internal sealed class Reply(long id, Action<Action<Utf8JsonWriter>> send) : ICaller
{
    private (Failure Kind, string Cause)? failure;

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

    private void Send(Action<Utf8JsonWriter> write) =>
        send(json =>
        {
            json.WriteNumber("id", id);
            write(json);
        });
}
