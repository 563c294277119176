namespace Pmri.Cli.Runs;

internal static class OutputFolder
{
    /// <summary>Makes the folder, and finds out whether a file of this name can be written in it.</summary>
    public static void Create(string folder, string file, OutputGuard guard)
    {
        try
        {
            Directory.CreateDirectory(folder);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InvalidInputException($"Cannot use {Text.OneLine(folder)} as a folder: {error.Message}", error);
        }

        guard.CheckWritable(Path.Combine(folder, file));
    }
}
