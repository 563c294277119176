namespace Pmri.Tests.Support;

internal static class Paths
{
    public static string Repository { get; } = FindRepository();

    public static string Command => Built("client/Pmri.Cli", "pmri.dll");

    public static string ExamplePlugin => Built("examples/JointTv", "JointTv.dll");

    public static string ViewSharingPlugin => Built("examples/ViewSharing", "ViewSharing.dll");

    /// <summary>A file that another project built in the tests' own configuration.</summary>
    public static string Built(string project, string name) =>
        Path.Combine(
            Repository,
            project,
            Path.GetRelativePath(Path.Combine(Repository, "tests", "Pmri.Tests"), AppContext.BaseDirectory),
            name
        );

    public static string Data(string name) => Path.Combine(Repository, "tests", "Pmri.Tests", "Data", name);

    /// <summary>A synthetic file that another program wrote.</summary>
    public static string Fixture(string name) => Data(Path.Combine("files", name));

    /// <summary>A real scan. The test is skipped, visibly, where there are none.</summary>
    public static string RealScan(string name)
    {
        Needs.NoteThisTest();
        var folder = Environment.GetEnvironmentVariable("PMRI_TEST_DATA");
        Assert.SkipWhen(string.IsNullOrEmpty(folder), "PMRI_TEST_DATA does not name the folder of real scans.");
        return Path.GetFullPath(Path.Combine(folder, name));
    }

    /// <summary>A cluster named in the caller's shell must not receive the tests' jobs.</summary>
    [System.Runtime.CompilerServices.ModuleInitializer]
    internal static void ForgetAmbientCluster()
    {
        foreach (
            var name in new[]
            {
                "PMRI_CLUSTER",
                "PMRI_STORAGE",
                "PMRI_CERTIFICATE",
                "PMRI_CERTIFICATE_AUTHORITY",
                "OTEL_EXPORTER_OTLP_ENDPOINT",
            }
        )
        {
            Environment.SetEnvironmentVariable(name, null);
        }
    }

    private static string FindRepository()
    {
        var folder = new DirectoryInfo(AppContext.BaseDirectory);
        while (!File.Exists(Path.Combine(folder.FullName, "Cluster.sln")))
            folder = folder.Parent ?? throw new InvalidOperationException("The tests run from inside the repository.");
        return folder.FullName;
    }
}
