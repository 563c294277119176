using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace Pmri.Tests.Architecture;

/// <summary>
/// Which folders of a project use which, by the compiler's own binding of every name. Namespaces do not count.
/// </summary>
internal static class FolderGraph
{
    private const string ImplicitUsings =
        "global using System; global using System.IO; global using System.Linq; "
        + "global using System.Collections.Generic; global using System.Threading; "
        + "global using System.Threading.Tasks; global using Orleans;";

    /// <summary>The folders of a cycle, with a use that makes each link; empty if there is none.</summary>
    /// <param name="assembly">The project's assembly, whose built copy must not stand in for its sources.</param>
    /// <param name="sources">Each file's path inside the project, and its text.</param>
    public static List<string> FindCycle(string assembly, IEnumerable<(string Path, string Text)> sources)
    {
        var uses = Uses(assembly, sources);
        var innocent = new HashSet<string>();
        return uses.Keys.Select(link => Follow([link.From])).FirstOrDefault(cycle => cycle is not null) ?? [];

        List<string>? Follow(List<string> path)
        {
            var start = path.IndexOf(path[^1]);
            if (start < path.Count - 1)
            {
                return
                [
                    .. path[start..].Zip(path[(start + 1)..], (from, to) => $"{from} uses {to}: {uses[(from, to)]}"),
                ];
            }
            if (innocent.Contains(path[^1]))
                return null;
            var onward = uses.Keys.Where(link => link.From == path[^1]).Select(link => Follow([.. path, link.To]));
            var cycle = onward.FirstOrDefault(found => found is not null);
            innocent.Add(path[^1]);
            return cycle;
        }
    }

    private static Dictionary<(string From, string To), string> Uses(
        string assembly,
        IEnumerable<(string Path, string Text)> sources
    )
    {
        var trees = sources.Select(file => CSharpSyntaxTree.ParseText(file.Text, path: file.Path)).ToList();
        var libraries = ((string)AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES")!)
            .Split(Path.PathSeparator)
            .Where(path => Path.GetFileNameWithoutExtension(path) != assembly);
        var compilation = CSharpCompilation.Create(
            assembly,
            [.. trees, CSharpSyntaxTree.ParseText(ImplicitUsings)],
            libraries.Select(path => MetadataReference.CreateFromFile(path)),
            new(OutputKind.DynamicallyLinkedLibrary, allowUnsafe: true)
        );
        var uses = new Dictionary<(string From, string To), string>();

        // A file of global usings names things for all folders, and uses none.
        foreach (var tree in trees.Where(tree => tree.FilePath != "GlobalUsings.cs"))
        {
            var model = compilation.GetSemanticModel(tree);
            var names = tree.GetRoot()
                .DescendantNodes()
                .Where(node => node is SimpleNameSyntax or ImplicitObjectCreationExpressionSyntax);
            foreach (var symbol in names.Select(name => model.GetSymbolInfo(name).Symbol))
            {
                if (symbol is null or INamespaceSymbol || symbol.Locations.FirstOrDefault()?.SourceTree is not { } home)
                    continue;
                if (FolderOf(home) != FolderOf(tree))
                    uses.TryAdd((FolderOf(tree), FolderOf(home)), $"{symbol.Name} in {tree.FilePath}");
            }
        }

        return uses;
    }

    private static string FolderOf(SyntaxTree tree) =>
        Path.GetDirectoryName(tree.FilePath) is { Length: > 0 } folder ? folder : "the top";
}
