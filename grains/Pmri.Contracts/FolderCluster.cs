using System.Diagnostics.CodeAnalysis;
using System.Net;

namespace Pmri.Contracts;

/// <summary>
/// How to reach and be trusted by the cluster that is working in a folder. Only the folder's owner can read it.
/// </summary>
/// <param name="Run">Names the job step whose tasks belong to it.</param>
/// <param name="Name">Orleans' name for it, which is new for each leader.</param>
/// <param name="Silo">Where its leader listens for silos.</param>
/// <param name="Gateway">Where its leader listens for clients.</param>
/// <param name="Pem">The certificate and key that all its members show.</param>
[Experimental("PMRI_INTERNAL")]
public sealed record FolderCluster(string Run, string Name, IPEndPoint Silo, IPEndPoint Gateway, string Pem)
{
    private const string FileName = "cluster.pem";
    private const UnixFileMode OwnerOnly = UnixFileMode.UserRead | UnixFileMode.UserWrite;

    /// <summary>Null if the store has none.</summary>
    public static FolderCluster? Read(string store)
    {
        try
        {
            // A listing is fresh on a network file system, where a file that was once missing can stay so for a minute.
            if (
                Directory.GetFiles(store, "cluster.*").FirstOrDefault(own => Path.GetFileName(own) == FileName)
                is not { } path
            )
                return null;

            using var file = new FileStream(
                path,
                FileMode.Open,
                FileAccess.Read,
                FileShare.ReadWrite | FileShare.Delete
            );
            CheckPrivate(file);
            return
                new StreamReader(file).ReadToEnd().Split('\n', 5) is [var run, var name, var silo, var gateway, var pem]
                && IPEndPoint.TryParse(silo, out var ofSilos)
                && IPEndPoint.TryParse(gateway, out var ofClients)
                ? new(run, name, ofSilos, ofClients, pem)
                : null;
        }
        catch (UnauthorizedAccessException)
        {
            throw new InvalidInputException(
                $"The cluster in {Text.OneLine(store)} is another user's: its key cannot be read."
            );
        }
        catch (IOException)
        {
            return null;
        }
    }

    public static void Remove(string store) => File.Delete(Path.Combine(store, FileName));

    public void Write(string store)
    {
        var aside = Path.Combine(store, FileName + ".new");
        var options = new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.Write };
        if (!OperatingSystem.IsWindows())
            options.UnixCreateMode = OwnerOnly;

        File.Delete(aside);
        using (var file = new FileStream(aside, options))
        {
            CheckPrivate(file);
            file.Write(System.Text.Encoding.UTF8.GetBytes($"{Run}\n{Name}\n{Silo}\n{Gateway}\n{Pem}"));
        }

        File.Move(aside, Path.Combine(store, FileName), overwrite: true);
    }

    /// <summary>The key must not reach a log.</summary>
    public override string ToString() => Name;

    /// <summary>A file that only its owner can read, and that we can, is ours.</summary>
    private static void CheckPrivate(FileStream file)
    {
        if (
            !OperatingSystem.IsWindows()
            && (File.GetUnixFileMode(file.SafeFileHandle) & ~(OwnerOnly | UnixFileMode.UserExecute)) != 0
        )
            throw new InvalidInputException(
                $"Others could read the cluster's key, {Text.OneLine(file.Name)}. Remove it, or use a file "
                    + $"system that keeps permissions."
            );
    }
}
