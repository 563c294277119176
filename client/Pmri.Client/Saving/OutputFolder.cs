namespace Pmri.Client.Saving;

internal static class OutputFolder
{
    /// <summary>A bare file name goes into the folder, and a path stays as it is.</summary>
    public static Dictionary<string, string> Placed(Dictionary<string, string> saves, string folder) =>
        saves.ToDictionary(
            save => save.Key,
            save => Path.GetFileName(save.Value) == save.Value ? Path.Combine(folder, save.Value) : save.Value
        );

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
