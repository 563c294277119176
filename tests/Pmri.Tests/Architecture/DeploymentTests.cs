namespace Pmri.Tests.Architecture;

/// <summary>What can be checked of the deployment files without Docker or Azure.</summary>
[Trait("Speed", "Fast")]
public sealed class DeploymentTests : WorkspaceTest
{
    [Fact]
    public void TheDockerfileNeedsNoArguments() =>
        Assert.All(
            File.ReadLines(Infra("Dockerfile")).Where(line => line.StartsWith("ARG", StringComparison.Ordinal)),
            line => Assert.Matches("=.+", line)
        );

    /// <summary>
    /// The script is filled in as Bicep does it, and runs among stand-ins for the programs that it calls.
    /// </summary>
    [Fact]
    public async Task AMachineWaitsForAptSignsInAndPullsBeforeItReplacesItsSilo()
    {
        Peers.Find("sh");
        string[] values = ["pem", "A=b", "registry.invalid/pmri:2", "user:pass:word"];
        var script = string.Format(
            System.Globalization.CultureInfo.InvariantCulture,
            System.Text.CompositeFormat.Parse(File.ReadAllText(Infra("start-silo.sh"))),
            [.. values.Select(value => Convert.ToBase64String(System.Text.Encoding.UTF8.GetBytes(value)))]
        );
        const string StandIns = """
            command() { false; }; sleep() { :; }; chown() { :; }; hostname() { echo 192.0.2.1; }
            apt_get() { echo "apt $1"; echo >>tries; [ "$(wc -l <tries)" -gt 2 ]; }
            docker() { echo "docker $1"; [ "$1" != login ] || echo "$3 $(cat) $5"; }

            """;

        var outcome = await ChildProcess.RunAsync(
            "sh",
            [
                "-c",
                StandIns
                    + script
                        .Replace("/etc/pmri", "etc", StringComparison.Ordinal)
                        .Replace("apt-get", "apt_get", StringComparison.Ordinal),
            ],
            Folder
        );

        Assert.Equal(
            "apt update,apt update,apt update,apt install,docker login,user pass:word registry.invalid,docker "
                + "pull,docker stop,docker rm,docker run,",
            outcome.Succeeded().Out.Replace('\n', ',')
        );
    }

    private static string Infra(string name) => Path.Combine(Paths.Repository, "infra", name);
}
