using System.Diagnostics.CodeAnalysis;
using Pmri.Storage.Stores;

namespace Pmri.Silo;

/// <summary>A store in a folder that this process alone uses. A temporary one is removed when disposed.</summary>
[Experimental("PMRI_INTERNAL")]
public sealed class LocalStore : IDisposable
{
    /// <summary>The store's place inside a sweep's output folder.</summary>
    public const string FolderName = "store";

    private const string TemporaryPrefix = "pmri-store-";
    private const string LockName = "lock";
    private readonly string folder;
    private readonly FileStream exclusive;

    private LocalStore(string folder, bool temporary)
    {
        this.folder = folder;
        IsTemporary = temporary;
        exclusive = Lock(folder);
        Blobs = new FolderBlobStore(folder);
        Blobs.DiscardUnfinished();
    }

    public FolderBlobStore Blobs { get; }

    public bool IsTemporary { get; }

    public static bool ExistsIn(string outputFolder) => File.Exists(Path.Combine(outputFolder, FolderName, LockName));

    /// <summary>
    /// Readable by its owner only. What killed runs left behind is removed first: scans are medical data.
    /// </summary>
    public static LocalStore Temporary()
    {
        foreach (var old in new DirectoryInfo(Path.GetTempPath()).EnumerateDirectories(TemporaryPrefix + "*"))
        {
            try
            {
                // A folder gets its second entry only once its owner holds the lock.
                if (old.LinkTarget is null && old.EnumerateDirectories().Any())
                    new LocalStore(old.FullName, temporary: true).Dispose();
            }
            catch (Exception error) when (error is IOException or UnauthorizedAccessException)
            {
                // In use, or another user's.
            }
        }

        return new LocalStore(Directory.CreateTempSubdirectory(TemporaryPrefix).FullName, temporary: true);
    }

    public static LocalStore Inside(string outputFolder)
    {
        try
        {
            return new LocalStore(
                Directory.CreateDirectory(Path.Combine(outputFolder, FolderName)).FullName,
                temporary: false
            );
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new InvalidInputException(
                ExistsIn(outputFolder) && error is IOException
                    ? $"Another pmri is using {Text.OneLine(outputFolder)}. Wait for it, or choose another folder."
                    : $"Cannot use {Text.OneLine(outputFolder)} as a folder: {error.Message}",
                error
            );
        }
    }

    /// <summary>Removes a sweep's store, unless it is in use.</summary>
    public static void Remove(string outputFolder)
    {
        try
        {
            new LocalStore(Path.Combine(outputFolder, FolderName), temporary: true).Dispose();
        }
        catch (IOException)
        {
            // Another run has it.
        }
    }

    public void Dispose()
    {
        if (OperatingSystem.IsWindows())
            exclusive.Dispose();

        // A last write of the embedded silo can race with the removal.
        for (var attempt = 0; IsTemporary && Directory.Exists(folder) && attempt < 20; attempt++)
        {
            try
            {
                Blobs.Close();
                Directory.Delete(folder, recursive: true);
            }
            catch (IOException)
            {
                Thread.Sleep(20);
            }
        }

        exclusive.Dispose();
    }

    private static FileStream Lock(string folder) =>
        new(Path.Combine(folder, LockName), FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None);
}
