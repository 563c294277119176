using System.Diagnostics.CodeAnalysis;

namespace Pmri.Reconstruction;

[Experimental("PMRI_INTERNAL")]
public static class TemporaryFolder
{
    /// <summary>The system's own words do not say which folder is meant, or how to choose another.</summary>
    public static InvalidInputException Refusal(Exception error)
    {
        var cause = error switch
        {
            DirectoryNotFoundException or FileNotFoundException => "it does not exist",
            UnauthorizedAccessException => "permission is denied",
            _ => error.Message.Split(" : '")[0].TrimEnd('.'),
        };
        return new(
            $"The temporary folder {Text.OneLine(Path.GetTempPath())} cannot be written: {cause}. Set "
                + $"{(OperatingSystem.IsWindows() ? "TMP" : "TMPDIR")} to a writable folder with room for the scan.",
            error
        );
    }
}
