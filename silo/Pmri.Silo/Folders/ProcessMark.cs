using System.Diagnostics;
using System.Globalization;

namespace Pmri.Silo.Folders;

/// <summary>A process, told apart from a later one with the same number.</summary>
/// <param name="Place">Where its number means something: a host, a boot and a namespace.</param>
/// <param name="Id">Its number.</param>
/// <param name="Start">When it started, in that place's own terms.</param>
internal sealed record ProcessMark(string Place, int Id, string Start)
{
    private const int StartField = 19;

    public static ProcessMark Own { get; } =
        new(OwnPlace(), Environment.ProcessId, StartOf(Environment.ProcessId) ?? "");

    /// <summary>Null if it is elsewhere, and cannot be seen from here.</summary>
    public bool? IsAlive => Place == Own.Place ? StartOf(Id) == Start : null;

    public static ProcessMark? Parse(string text) =>
        text.Split('\n') is [var place, var id, var start, _]
        && int.TryParse(id, CultureInfo.InvariantCulture, out var number)
            ? new(place, number, start)
            : null;

    public override string ToString() => Invariant($"{Place}\n{Id}\n{Start}\n");

    private static string OwnPlace()
    {
        if (!OperatingSystem.IsLinux())
            return Environment.MachineName;

        var boot = ReadSystemFile("/proc/sys/kernel/random/boot_id")?.Trim();
        return $"{Environment.MachineName} {boot} {new FileInfo("/proc/self/ns/pid").LinkTarget}";
    }

    /// <summary>Null if there is no such process, or only its remains.</summary>
    private static string? StartOf(int id)
    {
        if (OperatingSystem.IsLinux())
        {
            var fields = ReadSystemFile(Invariant($"/proc/{id}/stat")) is { } line
                ? line[(line.LastIndexOf(')') + 2)..].Split(' ')
                : null;
            return fields is null or ["Z" or "X", ..] ? null : fields[StartField];
        }

        try
        {
            using var process = Process.GetProcessById(id);
            return Invariant($"{process.StartTime.ToUniversalTime():O}");
        }
        catch (Exception error)
            when (error is ArgumentException or InvalidOperationException or System.ComponentModel.Win32Exception)
        {
            return null;
        }
    }

    private static string? ReadSystemFile(string path)
    {
        try
        {
            return File.ReadAllText(path);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }
}
