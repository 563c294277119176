namespace Pmri.Cli.Output;

/// <summary>The exit codes.</summary>
internal static class Exit
{
    public const int Done = 0;
    public const int Failure = 1;
    public const int BadInput = 2;
    public const int Interrupted = 130;

    public const string StrictRefusal = "No image is written: it is probably wrong, and --strict is given.";
}
