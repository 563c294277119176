using System.Diagnostics.CodeAnalysis;
using System.Reflection;
using System.Reflection.Metadata;
using System.Reflection.PortableExecutable;

namespace Pmri.Tests.Architecture;

/// <summary>
/// A type marked <c>PMRI_INTERNAL</c> is public only for the assemblies that its project names in <c>SharedWith</c>.
/// </summary>
[Trait("Speed", "Fast")]
public sealed class SharedTypeTests
{
    public static TheoryData<string> Projects => [.. Layers.All];

    [Theory]
    [MemberData(nameof(Projects))]
    public void ItsMarkedTypesAreUsedByExactlyTheAssembliesThatItNames(string project)
    {
        var marked = Layers
            .AssemblyOf(project)
            .GetExportedTypes()
            .Where(type => type.IsDefined(typeof(ExperimentalAttribute), inherit: false))
            .Select(type => type.FullName!)
            .ToHashSet();
        var users = Layers
            .All.Where(other => other != project && marked.Overlaps(TypesUsedBy(Layers.AssemblyOf(other))))
            .Select(Layers.AssemblyName);
        var named = Layers.Items(project, "SharedWith").SelectMany(item => item.Attribute("Include")!.Value.Split(';'));
        Assert.True(users.SequenceEqual(named), $"{project} is used by {string.Join(';', users)}");
    }

    /// <summary>The command parses and prints, so it has no business with samples, solvers or stored blobs.</summary>
    [Fact]
    public void TheCommandComputesNothing()
    {
        string[] closed =
        [
            "Pmri.Numerics.Transforms.",
            "Pmri.Reconstruction.Encodings.",
            "Pmri.Reconstruction.Metrics.",
            "Pmri.Reconstruction.Pipeline.",
            "Pmri.Reconstruction.Solvers.",
            "Pmri.Reconstruction.Terms.",
            "Pmri.Storage.Blobs.Result",
            "Pmri.Storage.Blobs.Slice",
            "Pmri.Formats.Files.PendingFiles",
            "Pmri.Formats.Output.ArrayWriter",
        ];
        var used = TypesUsedBy(Layers.AssemblyOf("client/Pmri.Cli"));
        Assert.Contains("Pmri.Client.Sweep", used);
        Assert.DoesNotContain(used, type => closed.Any(prefix => type.StartsWith(prefix, StringComparison.Ordinal)));
    }

    /// <summary>
    /// Precompiling inlines other assemblies' code, but leaves the references as the compiler wrote them.
    /// </summary>
    private static List<string> TypesUsedBy(Assembly assembly)
    {
        using var file = new PEReader(File.OpenRead(assembly.Location));
        var metadata = file.GetMetadataReader();
        return
        [
            .. metadata
                .TypeReferences.Select(metadata.GetTypeReference)
                .Select(type => $"{metadata.GetString(type.Namespace)}.{metadata.GetString(type.Name)}"),
        ];
    }
}
