using Pmri.Grains.State;
using Pmri.Studies.Plans;

namespace Pmri.Grains;

[GrainType("dataset")]
internal sealed class DatasetGrain([PersistentState("dataset")] IPersistentState<DatasetRecord> record)
    : Grain,
        IDatasetGrain
{
    public Task ClaimAsync(string job, DatasetManifest manifest) =>
        record.State.Users.Contains(job)
            ? Task.CompletedTask
            : this.SaveAsync(
                record,
                new DatasetRecord { Manifest = record.State.Manifest ?? manifest, Users = [.. record.State.Users, job] }
            );

    public Task<DatasetManifest?> GetAsync() => Task.FromResult(record.State.Manifest);

    public async Task ReleaseAsync(string job)
    {
        var users = Array.FindAll(record.State.Users, user => user != job);
        if (record.State.Manifest is { } manifest)
            await this.SaveAsync(
                record,
                users.Length == 0 ? null : new DatasetRecord { Manifest = manifest, Users = users }
            );
    }
}
