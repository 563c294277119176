using System.Text.Json;
using System.Text.Json.Serialization;
using Orleans.Storage;
using Pmri.Storage.Blobs;
using Pmri.Studies.Plans;

namespace Pmri.Grains.State;

/// <summary>A record that <see cref="LostRecords"/> can work out again.</summary>
internal interface IDerivedRecord
{
    /// <summary>Whether the stored one is damaged, and this stands empty in its place.</summary>
    bool IsLost { get; set; }
}

[GenerateSerializer, Alias("DatasetRecord")]
internal sealed class DatasetRecord : IDerivedRecord
{
    [field: NonSerialized]
    bool IDerivedRecord.IsLost { get; set; }

    [Id(0)]
    public DatasetManifest? Manifest { get; set; }

    /// <summary>The jobs that claim it; none in format 1.</summary>
    [Id(1)]
    public string[] Users { get; set; } = [];
}

[GenerateSerializer, Alias("QueueRecord")]
internal sealed class QueueRecord : IDerivedRecord
{
    [field: NonSerialized]
    bool IDerivedRecord.IsLost { get; set; }

    [Id(0)]
    public Dictionary<string, QueueState> Jobs { get; set; } = [];

    [Id(1)]
    public Dictionary<string, JobStatus> Ended { get; set; } = [];

    /// <summary>The jobs that their slices do not know of. Null in format 1, where that is all of them.</summary>
    [Id(2)]
    public string[]? Unclaimed { get; set; }
}

[GenerateSerializer, Immutable, Alias("SliceRecord")]
internal sealed record SliceRecord : IDerivedRecord
{
    [field: NonSerialized]
    bool IDerivedRecord.IsLost { get; set; }

    /// <summary>The jobs that claim the slice, oldest first.</summary>
    [Id(0)]
    public string[] Users { get; init; } = [];

    /// <summary>The tag of each blob that is being deleted.</summary>
    [Id(2)]
    public Dictionary<string, string> Doomed { get; init; } = [];
}

/// <summary>
/// Written only when a job changes state. Which tasks are done is read from the store, never kept here.
/// </summary>
[GenerateSerializer, Immutable, Alias("JobRecord")]
internal sealed record JobRecord
{
    [Id(0)]
    public JobSpec? Spec { get; init; }

    [Id(1)]
    public JobState State { get; init; }

    [Id(2)]
    public DateTimeOffset Submitted { get; init; }

    [Id(3)]
    public DateTimeOffset? Ended { get; init; }

    [Id(4)]
    public int Total { get; init; }

    /// <summary>The results found when the job first looked; null until then.</summary>
    [Id(5)]
    public int? Reused { get; init; }

    [Id(6)]
    public int Stored { get; init; }

    [Id(7)]
    public int Failed { get; init; }

    /// <summary>Of a study: those of all its datasets.</summary>
    [Id(8)]
    public int Slices { get; init; }
}

/// <summary>Grain state as JSON, in the store's versioned and checksummed frame.</summary>
internal sealed partial class StateSerializer : IGrainStorageSerializer
{
    public BinaryData Serialize<T>(T? input) =>
        new(Envelope.Seal(typeof(T).Name, JsonSerializer.SerializeToUtf8Bytes(input, typeof(T), Json.Default)));

    public T Deserialize<T>(BinaryData input) => Read<T>(input, "of this job, named by its id,");

    /// <param name="stored">The record.</param>
    /// <param name="place">Where the user finds it.</param>
    public static T Read<T>(ReadOnlySpan<byte> stored, string place)
    {
        try
        {
            return (T)JsonSerializer.Deserialize(Envelope.Open(typeof(T).Name, stored), typeof(T), Json.Default)!;
        }
        catch (DamagedBlobException)
        {
            if (Activator.CreateInstance<T>() is not IDerivedRecord empty)
                throw new DamagedBlobException(place, "Remove it, and run the sweep again: its results are reused.");
            empty.IsLost = true;
            return (T)empty;
        }
    }

    [JsonSourceGenerationOptions(UseStringEnumConverter = true, GenerationMode = JsonSourceGenerationMode.Metadata)]
    [JsonSerializable(typeof(DatasetRecord))]
    [JsonSerializable(typeof(QueueRecord))]
    [JsonSerializable(typeof(JobRecord))]
    [JsonSerializable(typeof(SliceRecord))]
    private sealed partial class Json : JsonSerializerContext;
}
