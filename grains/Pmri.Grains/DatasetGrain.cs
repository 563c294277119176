using Pmri.Grains.State;
using Pmri.Studies.Plans;

namespace Pmri.Grains;

[GrainType("dataset")]
internal sealed class DatasetGrain([PersistentState("dataset")] IPersistentState<DatasetRecord> record)
    : Grain,
        IDatasetGrain
{
    public Task PutAsync(DatasetManifest manifest) =>
        record.State.Manifest is not null
            ? Task.CompletedTask
            : this.SaveAsync(record, new DatasetRecord { Manifest = manifest });

    public Task<DatasetManifest?> GetAsync() => Task.FromResult(record.State.Manifest);

    public Task ForgetAsync() => this.SaveAsync(record, null);
}
