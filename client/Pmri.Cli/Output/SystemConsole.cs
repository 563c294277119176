using System.Runtime.InteropServices;
using System.Text;

namespace Pmri.Cli.Output;

/// <summary>This process's own streams, which behave alike on every system.</summary>
internal static class SystemConsole
{
    private const int StandardError = -12;
    private const uint UnderstandsEscapes = 0x4;

    private static readonly UTF8Encoding Utf8 = new(encoderShouldEmitUTF8Identifier: false);

    public static Terminal Open() =>
        OperatingSystem.IsWindows() ? OpenOnWindows() : new(Console.Out, Console.Error, !Console.IsErrorRedirected);

    /// <summary>For messages alone: from now on, whatever a plug-in prints goes to standard error.</summary>
    public static (TextReader In, TextWriter Out) TakePipes()
    {
        Console.SetOut(Console.Error);
        return (new StreamReader(Console.OpenStandardInput(), Utf8), Writer(Console.OpenStandardOutput()));
    }

    /// <summary>
    /// Text would be in a code page that loses letters, and the bar's escapes would show as they are.
    /// </summary>
    private static Terminal OpenOnWindows()
    {
        var handle = GetStdHandle(StandardError);
        var isInteractive = GetConsoleMode(handle, out var mode) && SetConsoleMode(handle, mode | UnderstandsEscapes);

        // Unlike UTF-8, this leaves the shell's own code page as it was.
        if (!Console.IsOutputRedirected || !Console.IsErrorRedirected)
            Console.OutputEncoding = System.Text.Encoding.Unicode;
        return new(
            Console.IsOutputRedirected ? Writer(Console.OpenStandardOutput()) : Console.Out,
            Console.IsErrorRedirected ? Writer(Console.OpenStandardError()) : Console.Error,
            isInteractive
        );
    }

    private static TextWriter Writer(Stream stream) =>
        TextWriter.Synchronized(new StreamWriter(stream, Utf8) { AutoFlush = true });

    [DllImport("kernel32")]
    private static extern nint GetStdHandle(int which);

    [DllImport("kernel32")]
    private static extern bool GetConsoleMode(nint console, out uint mode);

    [DllImport("kernel32")]
    private static extern bool SetConsoleMode(nint console, uint mode);
}
