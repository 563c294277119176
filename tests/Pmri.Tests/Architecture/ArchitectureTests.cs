using System.Diagnostics.CodeAnalysis;
using System.Reflection;
using System.Runtime.CompilerServices;
using System.Text.RegularExpressions;
using static Pmri.Tests.Architecture.Layers;

namespace Pmri.Tests.Architecture;

[Trait("Speed", "Fast")]
public sealed partial class ArchitectureTests
{
    public static TheoryData<string> Projects => [.. All];

    [Fact]
    public void EveryProductProjectHasItsLayer()
    {
        var folders = "core grains silo client"
            .Split(' ')
            .SelectMany(top => Directory.GetDirectories(Path.Combine(Paths.Repository, top)));
        var projects = folders.SelectMany(folder => Directory.GetFiles(folder, "*.csproj"));
        Assert.Equal(All.Select(ProjectFile).Order(), projects.Order());
    }

    [Theory]
    [MemberData(nameof(Projects))]
    public void NothingRefersUpwards(string project)
    {
        var earlier = All.TakeWhile(layer => layer != project).ToList();
        var declared = Items(project, "ProjectReference")
            .Select(item => Path.GetFileName(item.Attribute("Include")!.Value));
        Assert.Subset(earlier.Select(layer => Path.GetFileName(ProjectFile(layer))).ToHashSet(), declared.ToHashSet());
        var used = AssemblyOf(project).GetReferencedAssemblies().Select(name => name.Name!).ToList();
        Assert.Subset(earlier.Select(AssemblyName).ToHashSet(), used.Intersect(All.Select(AssemblyName)).ToHashSet());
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
    public void AnAssemblyHasFewFriendsBesideTheTestsAndSaysWhy(string project)
    {
        var friends = AssemblyOf(project)
            .GetCustomAttributes<InternalsVisibleToAttribute>()
            .Select(friend => friend.AssemblyName)
            .Except(["Pmri.Tests", "Pmri.Benchmarks"])
            .ToList();
        var explained = Items(project, "InternalsVisibleTo")
            .Where(item => item.Attribute("Reason") is { Value.Length: > 0 });
        Assert.InRange(friends.Count, 0, project == "client/Pmri.Client" ? 2 : 1);
        Assert.Equal(explained.Select(item => item.Attribute("Include")!.Value).Order(), friends.Order());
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

    /// <summary>The rest ask a sampling or an encoding what it can do, so that a new kind touches few files.</summary>
    [Fact]
    public void FewFilesAskWhatKindASamplingIs()
    {
        var files = All.SelectMany(project => Sources(Path.Combine(Paths.Repository, project)));
        var asking = files.Where(file => KindTest().IsMatch(File.ReadAllText(file))).Select(Path.GetFileName).ToList();
        Assert.Contains("SliceBlob.cs", asking);
        Assert.True(asking.Count <= 15, string.Join(' ', asking));
    }

    [GeneratedRegex(@"(\b(is|not|as) |Sampling: |\((?=\w+\)))(Cartesian|Trajectory)(Sampling|Encoding)\b(?![.(])")]
    private static partial Regex KindTest();
}
