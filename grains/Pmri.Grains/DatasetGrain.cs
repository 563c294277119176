using Pmri.Grains.State;
using Pmri.Studies.Plans;

namespace Pmri.Grains;

[GrainType("dataset")]
internal sealed class DatasetGrain([PersistentState("dataset")] IPersistentState<DatasetRecord> record)
    : Grain,
        IDatasetGrain
{
    public override Task OnActivateAsync(CancellationToken cancellationToken) =>
        this.RestoreAsync(record, () =>
            LostRecords.DatasetAsync(this.GetPrimaryKeyString(), new OrleansGrains(GrainFactory), cancellationToken)
        );

    public Task ClaimAsync(string job, DatasetManifest manifest) =>
        record.State.Users.Contains(job) && record.State.Manifest is not null
            ? Task.CompletedTask
            : this.SaveAsync(
                record,
                new DatasetRecord
                {
                    Manifest = record.State.Manifest ?? manifest,
                    Users = [.. record.State.Users.Union([job])],
                }
            );

    public Task<DatasetManifest?> GetAsync() => Task.FromResult(record.State.Manifest);

    public Task ReleaseAsync(string job)
    {
        var users = Array.FindAll(record.State.Users, user => user != job);
        var next = new DatasetRecord { Manifest = record.State.Manifest, Users = users };
        return this.SaveAsync(record, users.Length == 0 ? null : next);
    }
}
