using System.Diagnostics.CodeAnalysis;
using System.Reflection;
using System.Runtime.Loader;
using Pmri.Reconstruction.Catalogue;
using Pmri.Reconstruction.Methods;
using Pmri.Silo.Python;

namespace Pmri.Silo;

/// <summary>
/// Loads methods from users' assemblies and Python files, and ends the Python processes when it is disposed. A plug-in
/// runs with all the rights of the process.
/// </summary>
/// <param name="cancellation">Stops a Python file that is slow to load.</param>
[Experimental("PMRI_INTERNAL")]
public sealed class Plugins(CancellationToken cancellation) : IDisposable
{
    private readonly List<PythonPool> pools = [];

    /// <summary>The catalogue with the methods of these files. A file that is named twice is loaded once.</summary>
    /// <exception cref="InvalidInputException">A file is no plug-in, or its methods are not well declared.</exception>
    public MethodCatalogue Load(MethodCatalogue catalogue, IEnumerable<string> paths)
    {
        foreach (var path in paths.DistinctBy(path => path.Length == 0 ? path : Path.GetFullPath(path)))
        {
            try
            {
                if (!File.Exists(path))
                    throw new InvalidInputException("there is no such file.");
                catalogue = path.EndsWith(".py", StringComparison.OrdinalIgnoreCase)
                    ? WithFunctionsIn(path, catalogue)
                    : catalogue.With(MethodsIn(path));
            }
            catch (Exception error) when (error is not OperationCanceledException)
            {
                throw new InvalidInputException(
                    $"The plug-in {Text.OneLine(path)} cannot be used: "
                        + $"{Text.OneLine(Explain(error as InvalidInputException ?? error.GetBaseException()))}",
                    error
                );
            }
        }

        return catalogue;
    }

    public void Dispose() => pools.ForEach(pool => pool.Dispose());

    private MethodCatalogue WithFunctionsIn(string path, MethodCatalogue catalogue)
    {
        var pool = new PythonPool(Path.GetFullPath(path), cancellation);
        pools.Add(pool);
        return PythonMethod.AddTo(catalogue, pool.Declarations, pool);
    }

    private static List<Method> MethodsIn(string path)
    {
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
            BadImageFormatException => "it is not a .NET assembly, and its name does not end in .py.",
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
