using Pmri.Storage.Errors;

namespace Pmri.Grains.Jobs;

/// <summary>What holds a job up.</summary>
/// <param name="Cause">In words for the user.</param>
/// <param name="IsRefusal">Whether storage refuses a change, which waiting will not cure.</param>
internal sealed record Setback(string Cause, bool IsRefusal = false)
{
    public static Setback Of(Exception error) =>
        StoreRefusedException.Behind(error) is { } refusal
            ? new(refusal.Message, IsRefusal: true)
            : new(Secrets.Redact(Text.OneLine((error is ClusterException ? error : error.GetBaseException()).Message)));

    public JobStatus Mark(JobStatus status) => status with { Setback = Cause, IsRefused = IsRefusal };
}
