using System.Text.Json;
using System.Text.Json.Serialization;
using Orleans.Serialization.Cloning;
using Pmri.Studies.Plans;

namespace Pmri.Contracts;

/// <summary>
/// The records of a plan know nothing of Orleans. Between processes they travel as the JSON they are stored in.
/// </summary>
[GenerateSerializer, Alias("PlanJson")]
internal struct PlanJson
{
    [Id(0)]
    public string Text;
}

[RegisterConverter]
internal sealed partial class PlanConverter
    : IConverter<JobSpec, PlanJson>,
        IConverter<DatasetManifest, PlanJson>,
        IConverter<Measurement, PlanJson>
{
    public PlanJson ConvertToSurrogate(in JobSpec value) => Write(value);

    public PlanJson ConvertToSurrogate(in DatasetManifest value) => Write(value);

    public PlanJson ConvertToSurrogate(in Measurement value) => Write(value);

    JobSpec IConverter<JobSpec, PlanJson>.ConvertFromSurrogate(in PlanJson surrogate) => Read<JobSpec>(surrogate);

    DatasetManifest IConverter<DatasetManifest, PlanJson>.ConvertFromSurrogate(in PlanJson surrogate) =>
        Read<DatasetManifest>(surrogate);

    Measurement IConverter<Measurement, PlanJson>.ConvertFromSurrogate(in PlanJson surrogate) =>
        Read<Measurement>(surrogate);

    private static PlanJson Write<T>(T value) =>
        new() { Text = JsonSerializer.Serialize(value, typeof(T), Json.Default) };

    private static T Read<T>(PlanJson json) => (T)JsonSerializer.Deserialize(json.Text, typeof(T), Json.Default)!;

    [JsonSourceGenerationOptions(GenerationMode = JsonSourceGenerationMode.Metadata)]
    [JsonSerializable(typeof(JobSpec))]
    [JsonSerializable(typeof(DatasetManifest))]
    private sealed partial class Json : JsonSerializerContext;
}

// Nobody changes these records, so a call inside one process need not copy them.
[RegisterCopier]
internal sealed class JobSpecCopier : ShallowCopier<JobSpec>;

[RegisterCopier]
internal sealed class DatasetManifestCopier : ShallowCopier<DatasetManifest>;
