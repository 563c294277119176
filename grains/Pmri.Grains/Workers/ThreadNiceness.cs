using System.Runtime.InteropServices;

namespace Pmri.Grains.Workers;

internal static class ThreadNiceness
{
    private const int Step = 5;

    /// <summary>
    /// Lowers the calling thread's priority. On Linux .NET's own setting does nothing, and niceness is a thread's own.
    /// </summary>
    public static void Lower()
    {
        if (OperatingSystem.IsLinux())
            _ = Nice(Step);
        else
            Thread.CurrentThread.Priority = ThreadPriority.BelowNormal;
    }

    [DllImport("libc", EntryPoint = "nice")]
    private static extern int Nice(int step);
}
