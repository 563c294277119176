namespace Pmri.Formats;

/// <summary>Turns whatever goes wrong while a file is read into one line that names the file.</summary>
internal static class ReadErrors
{
    public static T Guard<T>(string fileName, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (InvalidInputException error) when (error.InnerException is not NamedException)
        {
            throw Named(fileName, error.Message, error);
        }
        catch (Exception error) when (error is EndOfStreamException or InvalidDataException)
        {
            throw Named(fileName, "the file is cut off or damaged. Copy it again.", error);
        }
    }

    public static void Guard(string fileName, Action read) => Guard(fileName, () =>
        {
            read();
            return true;
        });

    public static InvalidInputException Damaged(string what) => new($"the file is cut off or damaged: {what}.");

    private static InvalidInputException Named(string fileName, string message, Exception cause) =>
        new($"{Text.OneLine(fileName)}: {Text.OneLine(message)}", new NamedException(cause));

    /// <summary>Marks an error whose message names its file already.</summary>
    private sealed class NamedException(Exception cause) : Exception(cause.Message, cause);
}
