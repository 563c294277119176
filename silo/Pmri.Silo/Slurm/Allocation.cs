using System.Diagnostics;
using System.Net;
using Pmri.Reconstruction.Catalogue;
using Pmri.Silo.Folders;
using Pmri.Silo.Hosting;
using Pmri.Storage.Errors;
using Pmri.Storage.Stores;

namespace Pmri.Silo.Slurm;

/// <summary>
/// Makes the tasks of one <c>srun</c> a cluster on a shared folder. The task that holds the folder leads: it has the
/// grains and Orleans' membership table, and runs the command. The others lend it their cores. If it dies its cluster
/// ends, and one of them runs the command anew on what is stored.
/// </summary>
/// <param name="task">This one.</param>
/// <param name="outputFolder">The sweep's.</param>
/// <param name="threads">This task's solvers; null for its share of the node.</param>
/// <param name="methods">Those that it has.</param>
/// <param name="reader">Reads its share of the scans.</param>
/// <param name="tell">Told what this task is doing.</param>
/// <param name="log">Told Orleans' warnings, if they are wanted.</param>
internal sealed class Allocation(
    SlurmTask task,
    string outputFolder,
    int? threads,
    MethodCatalogue methods,
    IScanReader reader,
    Action<string> tell,
    Action<string>? log
)
{
    /// <summary>How long the first task has to begin, before another does.</summary>
    private static readonly TimeSpan HeadStart = TimeSpan.FromSeconds(15);
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(200);
    private static readonly TimeSpan LongestJoin = TimeSpan.FromSeconds(30);

    private readonly string folder = Directory
        .CreateDirectory(Path.Combine(outputFolder, LocalStore.FolderName))
        .FullName;

    private readonly WorkerOptions workers = new(
        Invariant($"{Environment.MachineName}:task{task.Rank}"),
        threads ?? task.Cores,
        WorkerOptions.DefaultMemoryBytes / task.OnNode,
        methods,
        TimeSpan.Zero
    )
    {
        YieldsToSilo = true,
        Reader = reader,
    };

    private string EndMark => Path.Combine(folder, "ended-" + task.Run);

    /// <summary>Serves whichever task leads.</summary>
    /// <returns>The store, if this task is to lead; null when another has finished the command.</returns>
    public async Task<LocalStore?> ServeAsync(CancellationToken cancellation)
    {
        var watch = new OwnerWatch(folder);
        var clock = Stopwatch.StartNew();
        var hasFollowed = false;
        using var wait = Waits.Begin(() =>
            hasFollowed ? null : $"No task leads in {Text.OneLine(outputFolder)} yet. All must share that folder."
        );
        for (; ; await Task.Delay(Pause, cancellation))
        {
            var isHeld = watch.IsHeld();
            var isOwnTurn = task.Rank == 0 || hasFollowed || clock.Elapsed > HeadStart;
            var cluster = isHeld == false ? null : FolderCluster.Read(folder);
            if (isOwnTurn && (hasFollowed || task.Rank > 0) && HasEnded())
                return null;

            if (cluster?.Run == task.Run && isHeld == true)
            {
                hasFollowed = true;
                await FollowAsync(cluster, watch, cancellation);
            }
            else if (isHeld == false && isOwnTurn && LocalStore.TryTake(folder, watch) is { } store)
            {
                return store;
            }
            else if (
                clock.Elapsed > 2 * HeadStart && !hasFollowed
                || isHeld == true && cluster is not null && clock.Elapsed > HeadStart / 3
            )
            {
                throw LocalStore.InUse(outputFolder);
            }
        }
    }

    /// <summary>Starts the cluster's first silo, and tells the other tasks where it is.</summary>
    public EmbeddedSilo Lead(LocalStore store)
    {
        foreach (var mark in new DirectoryInfo(folder).GetFiles("ended-*").Where(mark => mark.Length == 0))
            mark.Delete();
        var address = task.Address(leader: null);
        var ports = SiloSettings.FreePorts(address, 2);
        var cluster = new FolderCluster(
            task.Run,
            Guid.NewGuid().ToString("N"),
            new(address, ports[0]),
            new(address, ports[1]),
            MutualTls.NewPem()
        );
        tell(Invariant($"Task {task.Rank} leads the cluster, from {address}."));
        return new(
            store,
            workers,
            log,
            network: silo => FolderSilo.Lead(silo, cluster),
            started: () => cluster.Write(folder)
        );
    }

    /// <summary>Call while the store is still held, so that no other task begins the command again.</summary>
    /// <param name="isFinished">False if it was interrupted, and another task may go on.</param>
    public void End(bool isFinished)
    {
        if (isFinished)
            File.Create(EndMark).Dispose();

        FolderCluster.Remove(folder);
    }

    private bool HasEnded() => Directory.GetFiles(folder, "ended-*").Contains(EndMark);

    /// <summary>Returns when the cluster has ended, or has taken this silo for dead.</summary>
    private async Task FollowAsync(FolderCluster cluster, OwnerWatch watch, CancellationToken cancellation)
    {
        var address = task.Address(cluster.Silo.Address);
        var host = FolderSilo.Follower(
            cluster,
            new IPEndPoint(address, SiloSettings.FreePorts(address, 1)[0]),
            new FolderBlobStore(folder),
            workers,
            log
        );
        var joining = Task.Run(() => host.StartAsync(cancellation), cancellation);
        var expulsion = Expulsion.Of(host);
        var clock = Stopwatch.StartNew();
        using (
            Waits.Begin(() =>
                joining.IsCompletedSuccessfully || clock.Elapsed < LongestJoin / 3
                    ? null
                    : Invariant(
                        $"Task {task.Rank} cannot reach the task that leads, at {cluster.Silo}. Check the "
                            + $"firewall, or set {SlurmTask.AddressVariable}."
                    )
            )
        )
        {
            while (
                !expulsion.IsCompleted
                && (joining.IsCompletedSuccessfully || clock.Elapsed < LongestJoin)
                && watch.IsHeld() == true
                && FolderCluster.Read(folder)?.Name == cluster.Name
            )
                await Task.Delay(Pause, cancellation);
        }

        Expulsion.Abandon(host).Ignore();
    }
}
