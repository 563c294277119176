using System.Reflection;
using System.Xml.Linq;

namespace Pmri.Tests.Architecture;

/// <summary>The projects of the product.</summary>
internal static class Layers
{
    /// <summary>Each may refer only to those before it.</summary>
    public static readonly string[] All =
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
        "client/Pmri.Reports",
        "client/Pmri.Local",
        "client/Pmri.Cli",
    ];

    public static IEnumerable<string> Sources(string root) =>
        Directory
            .GetFiles(root, "*.cs", SearchOption.AllDirectories)
            .Where(path =>
                !Path.GetRelativePath(root, path).Split(Path.DirectorySeparatorChar).Any(part => part is "obj" or "bin")
            );

    public static string ProjectFile(string project) =>
        Path.GetFullPath(Path.Combine(Paths.Repository, project, Path.GetFileName(project) + ".csproj"));

    public static IEnumerable<XElement> Items(string project, string name) =>
        XDocument.Load(ProjectFile(project)).Descendants(name);

    public static string AssemblyName(string project) =>
        Items(project, "AssemblyName").SingleOrDefault()?.Value ?? Path.GetFileName(project);

    public static Assembly AssemblyOf(string project) => Assembly.Load(AssemblyName(project));
}
