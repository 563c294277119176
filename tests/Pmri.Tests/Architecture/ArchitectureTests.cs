using System.Diagnostics.CodeAnalysis;
using System.Reflection;
using System.Runtime.CompilerServices;
using System.Xml.Linq;

namespace Pmri.Tests.Architecture;

[Trait("Speed", "Fast")]
public sealed class ArchitectureTests
{
    /// <summary>Each may refer only to those before it.</summary>
    private static readonly string[] Layers =
    [
        "core/Pmri.Numerics",
        "core/Pmri.Reconstruction",
        "core/Pmri.Formats",
        "core/Pmri.Storage",
        "core/Pmri.Studies",
        "grains/Pmri.Contracts",
        "grains/Pmri.Grains",
        "silo/Pmri.Silo",
        "client/Pmri.Client",
        "client/Pmri.Local",
        "client/Pmri.Cli",
    ];

    public static TheoryData<string> Projects => [.. Layers];

    [Fact]
    public void EveryProductProjectHasItsLayer()
    {
        var folders = "core grains silo client"
            .Split(' ')
            .SelectMany(top => Directory.GetDirectories(Path.Combine(Paths.Repository, top)));
        var projects = folders.SelectMany(folder => Directory.GetFiles(folder, "*.csproj"));
        Assert.Equal(Layers.Select(ProjectFile).Order(), projects.Order());
    }

    [Theory]
    [MemberData(nameof(Projects))]
    public void NothingRefersUpwards(string project)
    {
        var earlier = Layers.TakeWhile(layer => layer != project).ToList();
        var declared = Items(project, "ProjectReference")
            .Select(item => Path.GetFileName(item.Attribute("Include")!.Value));
        Assert.Subset(earlier.Select(layer => Path.GetFileName(ProjectFile(layer))).ToHashSet(), declared.ToHashSet());
        var used = AssemblyOf(project).GetReferencedAssemblies().Select(name => name.Name!).ToList();
        Assert.Subset(
            earlier.Select(AssemblyName).ToHashSet(),
            used.Intersect(Layers.Select(AssemblyName)).ToHashSet()
        );
        if (project.StartsWith("core", StringComparison.Ordinal))
            Assert.DoesNotContain(used, name => name.StartsWith("Orleans", StringComparison.Ordinal));
    }

    [Theory]
    [MemberData(nameof(Projects))]
    public void NoFoldersDependOnEachOther(string project)
    {
        var root = Path.Combine(Paths.Repository, project);
        var sources = Sources(root).Select(path => (Path.GetRelativePath(root, path), File.ReadAllText(path)));
        var cycle = FolderGraph.FindCycle(AssemblyName(project), sources);
        Assert.True(cycle.Count == 0, string.Join('\n', cycle));
    }

    [Fact]
    public void ACycleIsFoundEvenInsideOneNamespace()
    {
        (string, string)[] chain =
        [
            ("a/A.cs", "class A { int x = B.Size; }"),
            ("b/B.cs", "class B { public const int Size = 1; C c; }"),
        ];
        Assert.Empty(FolderGraph.FindCycle("sample", [.. chain, ("C.cs", "class C { }")]));
        Assert.Equal(3, FolderGraph.FindCycle("sample", [.. chain, ("C.cs", "class C { object o = new A(); }")]).Count);
    }

    [Theory]
    [MemberData(nameof(Projects))]
    public void AnAssemblyHasAtMostOneFriendBesideTheTestsAndSaysWhy(string project)
    {
        var friends = AssemblyOf(project)
            .GetCustomAttributes<InternalsVisibleToAttribute>()
            .Select(friend => friend.AssemblyName)
            .Except(["Pmri.Tests", "Pmri.Benchmarks"])
            .ToList();
        var explained = Items(project, "InternalsVisibleTo")
            .Where(item => item.Attribute("Reason") is { Value.Length: > 0 });
        Assert.InRange(friends.Count, 0, 1);
        Assert.Equal(explained.Select(item => item.Attribute("Include")!.Value), friends);
    }

    [Theory]
    [MemberData(nameof(Projects))]
    public void APublicTypeIsListedAsPromisedOrMarkedAsInternal(string project)
    {
        var listed = Directory
            .GetFiles(Path.Combine(Paths.Repository, project), "PublicAPI.*.txt")
            .SelectMany(File.ReadLines)
            .Select(line => line.Split('<')[0])
            .ToHashSet();
        var written = AssemblyOf(project)
            .GetExportedTypes()
            .Where(type => !type.IsNested && !type.Namespace!.StartsWith("OrleansCodeGen", StringComparison.Ordinal));
        var unmarked = written.Where(type => !type.IsDefined(typeof(ExperimentalAttribute), inherit: false));
        Assert.Subset(listed, unmarked.Select(type => type.FullName!.Split('`')[0]).ToHashSet());
    }

    /// <summary>The formatter breaks code, but neither strings nor comments.</summary>
    [Fact]
    public void NoLinePasses120Columns()
    {
        var files = "core grains silo client tests examples"
            .Split(' ')
            .SelectMany(top => Sources(Path.Combine(Paths.Repository, top)));
        Assert.All(files, file => Assert.DoesNotContain(File.ReadLines(file), line => line.Length > 120));
    }

    private static IEnumerable<string> Sources(string root) =>
        Directory
            .GetFiles(root, "*.cs", SearchOption.AllDirectories)
            .Where(path =>
                !Path.GetRelativePath(root, path).Split(Path.DirectorySeparatorChar).Any(part => part is "obj" or "bin")
            );

    private static string ProjectFile(string project) =>
        Path.GetFullPath(Path.Combine(Paths.Repository, project, Path.GetFileName(project) + ".csproj"));

    private static IEnumerable<XElement> Items(string project, string name) =>
        XDocument.Load(ProjectFile(project)).Descendants(name);

    private static string AssemblyName(string project) =>
        Items(project, "AssemblyName").SingleOrDefault()?.Value ?? Path.GetFileName(project);

    private static Assembly AssemblyOf(string project) => Assembly.Load(AssemblyName(project));
}
