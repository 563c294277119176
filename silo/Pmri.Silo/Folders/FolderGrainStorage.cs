using Orleans.Storage;
using Pmri.Grains.State;
using Pmri.Storage.Stores;

namespace Pmri.Silo.Folders;

/// <summary>
/// Grain state beside the blobs of a local store. One process holds the folder, so there are no versions to compare.
/// </summary>
internal sealed class FolderGrainStorage(LocalStore store) : IGrainStorage
{
    private readonly StateSerializer serializer = new();

    public async Task ReadStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState)
    {
        var name = Name(stateName, grainId);
        var blob = await store.Blobs.ReadAsync(name, null, CancellationToken.None);
        grainState.State = blob is { } bytes
            ? StateSerializer.Read<T>(bytes.Span, Path.Combine(store.Blobs.Root, name))
            : Activator.CreateInstance<T>();
        grainState.RecordExists = blob is not null;
    }

    public Task WriteStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState)
    {
        grainState.RecordExists = true;
        return Task.Run(() =>
            store.Blobs.Write(
                Name(stateName, grainId),
                serializer.Serialize(grainState.State),
                replace: true,
                flush: !store.IsTemporary
            )
        );
    }

    public Task ClearStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState)
    {
        grainState.State = Activator.CreateInstance<T>();
        grainState.RecordExists = false;
        return store.Blobs.DeleteAsync(Name(stateName, grainId), CancellationToken.None);
    }

    private static string Name(string stateName, GrainId grain) =>
        $"{BlobNames.State}/{stateName}-{Uri.EscapeDataString(grain.Key.ToString()!)}";
}
