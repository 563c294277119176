using System.Diagnostics.CodeAnalysis;
using Pmri.Storage.Errors;
using Pmri.Storage.Stores;

namespace Pmri.Silo.Folders;

/// <summary>A store in a folder that this process alone uses. A temporary one is removed when disposed.</summary>
[Experimental("PMRI_INTERNAL")]
public sealed class LocalStore : IDisposable
{
    /// <summary>The store's place inside a sweep's output folder.</summary>
    public const string FolderName = "store";

    private const string TemporaryPrefix = "pmri-store-";

    private readonly string folder;
    private readonly FolderLock exclusive;

    private LocalStore(string folder, FolderLock held, bool temporary)
    {
        this.folder = folder;
        IsTemporary = temporary;
        exclusive = held;
        Blobs = new FolderBlobStore(folder);
        Blobs.DiscardUnfinished();
        held.Lost = Blobs.Close;

        // A cluster that was killed here has left its key.
        FolderCluster.Remove(folder);
    }

    public FolderBlobStore Blobs { get; }

    public bool IsTemporary { get; }

    public static bool ExistsIn(string outputFolder) =>
        File.Exists(Path.Combine(outputFolder, FolderName, FolderLock.LockName));

    /// <summary>
    /// Readable by its owner only. What killed runs left behind is removed first: scans are medical data.
    /// </summary>
    public static LocalStore Temporary()
    {
        try
        {
            RemoveAbandoned();
            return TryOpen(Directory.CreateTempSubdirectory(TemporaryPrefix).FullName, temporary: true)!;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw TemporaryFolder.Refusal(error);
        }
    }

    public static LocalStore Inside(string outputFolder, CancellationToken cancellation = default) =>
        TryInside(outputFolder, cancellation) ?? throw InUse(outputFolder);

    /// <summary>Null if it is in use.</summary>
    public static LocalStore? TryInside(string outputFolder, CancellationToken cancellation = default)
    {
        try
        {
            return TryOpen(
                Directory.CreateDirectory(Path.Combine(outputFolder, FolderName)).FullName,
                temporary: false,
                cancellation
            );
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new InvalidInputException(
                $"Cannot use {Text.OneLine(outputFolder)} as a folder: {error.Message}",
                error
            );
        }
    }

    internal static InvalidInputException InUse(string outputFolder) =>
        new($"Another pmri is using {Text.OneLine(outputFolder)}. Wait for it, or choose another folder.");

    /// <summary>Takes a store that the watch has just found free; null if another process was quicker.</summary>
    internal static LocalStore? TryTake(string folder, OwnerWatch watch) => TryTake(folder, watch, temporary: false);

    /// <summary>Removes a sweep's store, unless it is in use.</summary>
    public static void Remove(string outputFolder) =>
        TryOpen(Path.Combine(outputFolder, FolderName), temporary: true)?.Dispose();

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
            catch (Exception error) when (error is IOException or UnauthorizedAccessException)
            {
                Thread.Sleep(20);
            }
        }

        exclusive.Dispose();
    }

    private static void RemoveAbandoned()
    {
        foreach (var old in new DirectoryInfo(Path.GetTempPath()).EnumerateDirectories(TemporaryPrefix + "*"))
        {
            try
            {
                // A folder gets a subfolder only once its owner holds it. One of another host's is left to that host.
                var watch = new OwnerWatch(old.FullName);
                if (IsAbandoned(old, watch))
                    TryTake(old.FullName, watch, temporary: true)?.Dispose();
            }
            catch (Exception error) when (error is IOException or UnauthorizedAccessException)
            {
                // In use, or another user's.
            }
        }
    }

    private static bool IsAbandoned(DirectoryInfo old, OwnerWatch watch) =>
        old.LinkTarget is null
        && old.EnumerateDirectories().Any()
        && File.Exists(Path.Combine(old.FullName, FolderLock.LockName))
        && watch.IsHeld() == false;

    private static LocalStore? TryTake(string folder, OwnerWatch watch, bool temporary) =>
        FolderLock.TryTake(folder, watch) is { } held ? new(folder, held, temporary) : null;

    /// <summary>Null if it is in use.</summary>
    private static LocalStore? TryOpen(string folder, bool temporary, CancellationToken cancellation = default)
    {
        var watch = new OwnerWatch(folder);
        var isHeld = watch.IsHeld();
        using var wait = isHeld is null
            ? Waits.Begin(() => $"{Text.OneLine(folder)} was last used on another host. Seeing whether it still is.")
            : null;
        for (; isHeld is null; isHeld = watch.IsHeld())
            Task.Delay(OwnerWatch.Beat / 4, cancellation).GetAwaiter().GetResult();

        return isHeld.Value ? null : TryTake(folder, watch, temporary);
    }
}
