using System.Diagnostics.CodeAnalysis;
using System.Reflection;
using System.Runtime.Loader;
using Pmri.Reconstruction.Catalogue;
using Pmri.Reconstruction.Methods;

namespace Pmri.Silo;

/// <summary>Loads methods from users' assemblies. A plug-in runs with all the rights of the process.</summary>
[Experimental("PMRI_INTERNAL")]
public static class Plugins
{
    /// <summary>The catalogue with the methods of these files. A file that is named twice is loaded once.</summary>
    /// <exception cref="InvalidInputException">A file is no plug-in, or its methods are not well declared.</exception>
    public static MethodCatalogue Load(MethodCatalogue catalogue, IEnumerable<string> paths)
    {
        foreach (var path in paths.DistinctBy(path => path.Length == 0 ? path : Path.GetFullPath(path)))
        {
            try
            {
                catalogue = catalogue.With(MethodsIn(path));
            }
            catch (Exception error)
            {
                throw new InvalidInputException(
                    $"The plug-in {Text.OneLine(path)} cannot be used: "
                        + $"{Text.OneLine(Explain(error.GetBaseException()))}",
                    error
                );
            }
        }

        return catalogue;
    }

    private static List<Method> MethodsIn(string path)
    {
        if (!File.Exists(path))
            throw new InvalidInputException("there is no such file.");
        var file = Path.GetFullPath(path);
        var assembly = new PluginContext(file).LoadCopyOf(file);
        var types = assembly
            .GetExportedTypes()
            .Where(type => type.IsSubclassOf(typeof(Method)) && !type.IsAbstract)
            .ToList();
        if (types.Count == 0)
            throw new InvalidInputException($"it has no public class that derives from {typeof(Method).FullName}.");
        if (types.Find(type => type.GetConstructor([]) is null) is { } odd)
            throw new InvalidInputException($"{odd.Name} needs a public constructor that takes nothing.");
        return types.ConvertAll(type => (Method)Activator.CreateInstance(type)!);
    }

    private static string Explain(Exception error) =>
        error switch
        {
            InvalidInputException => error.Message,
            BadImageFormatException => "it is not a .NET assembly.",
            TypeLoadException or MissingMemberException =>
                $"it was built for another pmri. Build it again. ({error.Message})",
            _ => $"{error.GetType().Name}: {error.Message}",
        };

    /// <summary>
    /// A plug-in's own libraries come from beside it. pmri's are shared, or its types would not be ours.
    /// </summary>
    private sealed class PluginContext(string path) : AssemblyLoadContext(Path.GetFileName(path))
    {
        private static readonly string?[] Shared =
        [
            typeof(Method).Assembly.GetName().Name,
            typeof(Complex32).Assembly.GetName().Name,
        ];
        private readonly AssemblyDependencyResolver resolver = new(path);

        /// <summary>From a copy in memory, so that the file can be built anew while a silo runs.</summary>
        public Assembly LoadCopyOf(string file) => LoadFromStream(new MemoryStream(File.ReadAllBytes(file)));

        protected override Assembly? Load(AssemblyName name) =>
            !Shared.Contains(name.Name) && resolver.ResolveAssemblyToPath(name) is { } file ? LoadCopyOf(file) : null;

        protected override nint LoadUnmanagedDll(string name) =>
            resolver.ResolveUnmanagedDllToPath(name) is { } file ? LoadUnmanagedDllFromPath(file) : 0;
    }
}
