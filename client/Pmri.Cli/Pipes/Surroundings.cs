using System.Text.Json;

namespace Pmri.Cli.Pipes;

/// <summary>
/// The caller's working folder and variables, which may have changed since it started this process. Like the caller's
/// own,
/// they are shared by all calls that are under way.
/// </summary>
internal sealed class Surroundings
{
    private readonly Lock gate = new();
    private Dictionary<string, string?> variables = [];
    private int visitors;

    public Visitor Visit()
    {
        lock (gate)
            visitors++;
        return new(this);
    }

    private void Adopt(JsonElement message)
    {
        var given = message
            .GetProperty("variables")
            .EnumerateObject()
            .ToDictionary(own => own.Name, own => own.Value.GetString());
        lock (gate)
        {
            Environment.CurrentDirectory = message.GetProperty("directory").GetString()!;
            foreach (var name in variables.Keys.Union(given.Keys))
                Environment.SetEnvironmentVariable(name, given.GetValueOrDefault(name));
            variables = given;
        }
    }

    /// <summary>Windows cannot remove a folder that any process is in.</summary>
    private void Leave()
    {
        lock (gate)
        {
            if (--visitors == 0)
                Environment.CurrentDirectory = Path.GetPathRoot(AppContext.BaseDirectory)!;
        }
    }

    /// <summary>One call.</summary>
    internal sealed class Visitor(Surroundings surroundings) : IDisposable
    {
        public void Adopt(JsonElement message) => surroundings.Adopt(message);

        public void Dispose() => surroundings.Leave();
    }
}
