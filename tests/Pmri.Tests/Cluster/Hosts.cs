namespace Pmri.Tests.Cluster;

/// <summary>
/// Three network namespaces on a bridge of their own, each with its own host name and process numbers.
/// </summary>
internal sealed class Hosts : IAsyncDisposable
{
    private readonly string prefix = "pmri-" + Guid.NewGuid().ToString("N")[..8];

    public static async Task<Hosts> CreateAsync()
    {
        Peers.Find("ip");
        var hosts = new Hosts();
        var made = await ShellAsync(
            $$"""
            set -e
            unshare --pid --uts --fork --mount-proc true
            ip netns add {{hosts.prefix}}
            ip -n {{hosts.prefix}} link add hub type bridge
            ip -n {{hosts.prefix}} link set hub up
            for n in 0 1 2; do
              ip netns add {{hosts.prefix}}$n
              ip -n {{hosts.prefix}} link add port$n type veth peer name eth0 netns {{hosts.prefix}}$n
              ip -n {{hosts.prefix}} link set port$n master hub up
              ip -n {{hosts.prefix}}$n address add 192.0.2.1$n/24 dev eth0
              ip -n {{hosts.prefix}}$n link set eth0 up
              ip -n {{hosts.prefix}}$n link set lo up
            done
            """
        );
        if (made.ExitCode != 0)
            await hosts.DisposeAsync();

        Assert.SkipWhen(made.ExitCode != 0, $"Network namespaces cannot be made here: {made.Error}");
        return hosts;
    }

    /// <summary>
    /// The arguments of <c>ip</c> that run what follows them on a host. Killing that process kills all of it.
    /// </summary>
    public string[] On(int host) =>
        [
            "netns",
            "exec",
            Invariant($"{prefix}{host}"),
            "unshare",
            "--pid",
            "--uts",
            "--fork",
            "--kill-child",
            "--mount-proc",
            "sh",
            "-c",
            Invariant($"hostname node{host}; \"$@\""),
            "sh",
        ];

    public async ValueTask DisposeAsync() =>
        await ShellAsync($"for n in '' 0 1 2; do ip netns delete {prefix}$n; done");

    private static Task<Outcome> ShellAsync(string script) => ChildProcess.RunAsync("sh", ["-c", script], ".");
}
