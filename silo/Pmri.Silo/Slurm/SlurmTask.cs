using System.Globalization;
using System.Net;
using System.Net.NetworkInformation;
using System.Net.Sockets;
using Pmri.Silo.Hosting;

namespace Pmri.Silo.Slurm;

/// <summary>This process as one of several tasks that <c>srun</c> started.</summary>
/// <param name="Run">Names the job step, and differs after a requeue.</param>
/// <param name="Rank">Its number in the step.</param>
/// <param name="OnNode">The step's tasks on its node.</param>
/// <param name="Cores">Its share of the node's.</param>
/// <param name="IsOnOneNode">Whether all the step's tasks are here.</param>
internal sealed record SlurmTask(string Run, int Rank, int OnNode, int Cores, bool IsOnOneNode)
{
    public const string AddressVariable = "PMRI_ADDRESS";

    /// <summary>Those of the whole step.</summary>
    public int Tasks { get; private init; }

    /// <summary>Null outside Slurm, and for a step of one task.</summary>
    public static SlurmTask? Of(Func<string, string?> variable)
    {
        // A batch script sees the whole job's tasks, although it is one process.
        var tasks = Number("SLURM_STEP_NUM_TASKS") ?? (variable("ENVIRONMENT") == "BATCH" ? 1 : Number("SLURM_NTASKS"));
        if (tasks is not > 1 || Number("SLURM_PROCID") is not { } rank)
            return null;

        var nodes = Number("SLURM_STEP_NUM_NODES") ?? Number("SLURM_NNODES");
        var onNode = TasksOn(Number("SLURM_NODEID") ?? 0, variable("SLURM_STEP_TASKS_PER_NODE"))
            ?? (nodes == 1 ? tasks.Value : 1);
        var cores = Number("SLURM_CPUS_PER_TASK")
            ?? (Number("SLURM_CPUS_ON_NODE") ?? Environment.ProcessorCount) / onNode;
        var run = Invariant($"{Number("SLURM_JOB_ID")}.{Number("SLURM_STEP_ID")}.{Number("SLURM_RESTART_COUNT") ?? 0}");
        return new(run, rank, onNode, Math.Clamp(cores, 1, Environment.ProcessorCount), nodes == 1)
        {
            Tasks = tasks.Value,
        };

        int? Number(string name) =>
            int.TryParse(variable(name), NumberStyles.None, CultureInfo.InvariantCulture, out var number)
                ? number
                : null;
    }

    /// <summary>The address that the other tasks are to dial.</summary>
    /// <param name="leader">Null for the leader itself.</param>
    public IPAddress Address(IPAddress? leader)
    {
        if (Environment.GetEnvironmentVariable(AddressVariable) is { Length: > 0 } given)
            return SiloSettings.ParseAddress(given);

        if (leader is not null)
            return RouteTo(leader)
                ?? throw new ClusterException(
                    $"There is no route to the task that leads, at {leader}. Set {AddressVariable} on each node."
                );

        if (IsOnOneNode)
            return IPAddress.Loopback;

        var own = NetworkInterface
            .GetAllNetworkInterfaces()
            .Where(card => card.OperationalStatus != OperationalStatus.Down)
            .SelectMany(card => card.GetIPProperties().UnicastAddresses)
            .Select(entry => entry.Address)
            .Where(IsShared)
            .ToList();
        var launcher = IPAddress.TryParse(
            Environment.GetEnvironmentVariable("SLURM_LAUNCH_NODE_IPADDR"),
            out var parsed
        )
            ? RouteTo(parsed)
            : null;
        return own.Count <= 1
            ? own.FirstOrDefault(IPAddress.Loopback)
            : own.Find(address => address.Equals(launcher)) ?? own.Intersect(OfHostName()).FirstOrDefault(own[0]);
    }

    /// <summary>From a list such as <c>2(x3),1</c>.</summary>
    private static int? TasksOn(int node, string? counts)
    {
        foreach (var group in counts?.Split(',') ?? [])
        {
            var parts = group.TrimEnd(')').Split("(x");
            node -=
                parts is [_, var times] && int.TryParse(times, CultureInfo.InvariantCulture, out var nodes) ? nodes : 1;
            if (node < 0)
                return int.TryParse(parts[0], CultureInfo.InvariantCulture, out var tasks) && tasks > 0 ? tasks : null;
        }

        return null;
    }

    private static bool IsShared(IPAddress address) =>
        address.AddressFamily == AddressFamily.InterNetwork
        && address.GetAddressBytes() is not ([127, ..] or [169, 254, ..]);

    private static IPAddress[] OfHostName()
    {
        try
        {
            return Dns.GetHostAddresses(Dns.GetHostName());
        }
        catch (SocketException)
        {
            return [];
        }
    }

    /// <summary>Our own end of the way there. Connecting a datagram socket sends nothing.</summary>
    private static IPAddress? RouteTo(IPAddress peer)
    {
        try
        {
            using var socket = new Socket(peer.AddressFamily, SocketType.Dgram, ProtocolType.Udp);
            socket.Connect(peer, 9);
            return ((IPEndPoint)socket.LocalEndPoint!).Address;
        }
        catch (SocketException)
        {
            return null;
        }
    }
}
