using Pmri.Silo.Python;

namespace Pmri.Cli.Output;

/// <summary>What kind of thing a line says.</summary>
internal enum Tone
{
    Note,
    Assumed,
    Warning,

    /// <summary>A warning that an image is probably wrong.</summary>
    Doubt,

    /// <summary>One scan among many has no image.</summary>
    Skipped,
    Waiting,
}

/// <summary>Why a command failed.</summary>
internal enum Failure
{
    Other,
    Input,
    Cluster,
    Strict,
    Interrupted,
}

/// <summary>A program that runs a command, and hears by kind what a person would read on standard error.</summary>
internal interface ICaller
{
    /// <summary>Answers its calls of operators.</summary>
    OperatorServer Operators { get; }

    /// <summary>The methods that it brings, if any.</summary>
    CallersFunctions? Functions { get; }

    void Hear(Tone tone, string text);

    void Show(string stage, int done, int total, string summary);

    void Fail(Failure kind, string cause);
}
