using System.Diagnostics.CodeAnalysis;
using Orleans.Metadata;
using Pmri.Reconstruction.Catalogue;
using Pmri.Reconstruction.Methods;
using Pmri.Studies.Plans;

namespace Pmri.Contracts;

/// <param name="Task">Its number.</param>
/// <param name="ResultKey">Names its result, among those of its slice.</param>
/// <param name="Values">Of the lease's varied parameters; null where it has the shared one.</param>
/// <param name="Scale">The number that the dataset is divided by.</param>
/// <param name="Point">Tasks of one point share a solution, and follow each other.</param>
/// <param name="Member">Its slice's place in the lease's group.</param>
/// <param name="Replica">Its number among the replicas; zero for the scan itself.</param>
/// <param name="Noise">What a replica adds to each sample.</param>
[GenerateSerializer, Immutable, Alias("TaskOrder")]
[Experimental("PMRI_INTERNAL")]
public sealed record TaskOrder(
    int Task,
    UInt128 ResultKey,
    string?[] Values,
    double Scale,
    int Point,
    int Member,
    int Replica = 0,
    double Noise = 0
);

/// <summary>The slices that a worker loads for a lease.</summary>
/// <param name="Slices">The hash of each.</param>
/// <param name="AxisNames">What they differ in.</param>
/// <param name="AxisLengths">How many lie along each axis.</param>
[GenerateSerializer, Immutable, Alias("LeasedGroup")]
[Experimental("PMRI_INTERNAL")]
public sealed record LeasedGroup(string[] Slices, string[] AxisNames, int[] AxisLengths)
{
    public bool IsSameAs(LeasedGroup other) =>
        Slices.SequenceEqual(other.Slices)
        && AxisNames.SequenceEqual(other.AxisNames)
        && AxisLengths.SequenceEqual(other.AxisLengths);
}

/// <summary>What the tasks of a lease have in common, which is most of their settings.</summary>
/// <param name="Shared">The method, and a value for each of its parameters.</param>
/// <param name="Varied">The parameters for which a task may have another.</param>
[Experimental("PMRI_INTERNAL")]
[GenerateSerializer, Immutable, Alias("LeasedSettings")]
public sealed record LeasedSettings(Dictionary<string, string> Shared, string[] Varied)
{
    public Dictionary<string, string> Of(TaskOrder order)
    {
        var settings = new Dictionary<string, string>(Shared);
        foreach (var (name, value) in Varied.Zip(order.Values))
            settings[name] = value ?? settings[name];
        return settings;
    }
}

/// <summary>Tasks of one group, lent to a worker for as long as its silo keeps renewing them.</summary>
[GenerateSerializer, Immutable, Alias("Lease")]
[Experimental("PMRI_INTERNAL")]
public sealed record Lease(
    Guid Id,
    int Slice,
    LeasedGroup Group,
    LeasedSettings Settings,
    TaskOrder[] Tasks,
    Measurement Measurement,
    double ReferencePeak,
    long Bytes
)
{
    /// <summary>The hash of the slice that owns its results.</summary>
    public string Owner => Group.Slices[0];
}

/// <summary>A lease with its tasks, so that a job which has lost its memory can take it up again.</summary>
[GenerateSerializer, Immutable, Alias("LeaseClaim")]
[Experimental("PMRI_INTERNAL")]
public sealed record LeaseClaim(Guid Id, int[] Tasks);

[Experimental("PMRI_INTERNAL")]
public enum TaskEnd
{
    /// <summary>Not attempted, through no fault of the task.</summary>
    Returned,
    Stored,

    /// <summary>Stored by another job meanwhile.</summary>
    Found,

    /// <summary>Returned, because the store takes no result.</summary>
    Unstorable,

    /// <summary>Failed, and worth another try.</summary>
    Failed,

    /// <summary>Cannot succeed.</summary>
    Refused,

    /// <summary>Cannot succeed until its slice is uploaded again.</summary>
    LostSlice,
}

/// <param name="Task">Its number.</param>
/// <param name="End">What became of it.</param>
/// <param name="Seconds">The solver's time.</param>
/// <param name="Cause">Why it failed or was returned.</param>
[GenerateSerializer, Immutable, Alias("TaskOutcome")]
[Experimental("PMRI_INTERNAL")]
public sealed record TaskOutcome(int Task, TaskEnd End, double Seconds = 0, string? Cause = null);

/// <summary>The code that a silo has.</summary>
/// <param name="AlgorithmVersion">Of what all methods share.</param>
/// <param name="Methods">The version of each method, by name.</param>
[GenerateSerializer, Immutable, Alias("Abilities")]
[Experimental("PMRI_INTERNAL")]
public sealed record Abilities(int AlgorithmVersion, Dictionary<string, int> Methods)
{
    public static Abilities Of(MethodCatalogue catalogue) =>
        new(
            catalogue.AlgorithmVersion,
            catalogue.Methods.ToDictionary(method => method.Name, method => method.Version)
        );

    public bool Cover(JobSpec spec, Method method) =>
        spec.AlgorithmVersion == AlgorithmVersion && Methods.GetValueOrDefault(method.Name) == method.Version;
}

/// <summary>Owns a sweep. Every call is short, and safe to repeat.</summary>
[Alias("IJobGrain")]
[DefaultGrainType("job")]
[Experimental("PMRI_INTERNAL")]
public interface IJobGrain : IGrainWithStringKey
{
    /// <summary>Records the job. Its submitter then takes its <see cref="Claims"/>, and starts it.</summary>
    Task CreateAsync(JobSpec spec, int total);

    Task StartAsync();

    Task<JobSpec?> GetSpecAsync();

    /// <summary>
    /// Null if there is no such job. With <paramref name="wait"/>, answers when the job ends or after a moment.
    /// </summary>
    Task<JobStatus?> GetStatusAsync(bool wait);

    Task CancelAsync();

    /// <summary>Begins to delete the job; its status is null when that is done.</summary>
    Task DeleteAsync();

    /// <summary>Looks at the store anew and computes what is missing, as after damaged results were removed.</summary>
    Task RecheckAsync();

    /// <param name="id">
    /// Chosen by the worker, so that a lease whose answer was lost can be told from one that was run.
    /// </param>
    /// <param name="heldSlice">The slice the worker has in memory, or −1.</param>
    /// <param name="abilities">What the worker's silo can compute.</param>
    Task<Lease?> LeaseAsync(Guid id, int heldSlice, Abilities abilities);

    /// <param name="leases">Those that one silo holds.</param>
    /// <param name="setback">What holds them up, if anything does.</param>
    /// <returns>Whether the work is still wanted.</returns>
    Task<bool> RenewAsync(LeaseClaim[] leases, string? setback);

    /// <returns>False if the job is gone, and its results belong to nobody.</returns>
    Task<bool> ReportAsync(Guid lease, TaskOutcome[] outcomes);
}
