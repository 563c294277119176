using Pmri.Reconstruction.Catalogue;
using Pmri.Reconstruction.Methods;
using Pmri.Reconstruction.Settings;
using Pmri.Reconstruction.Solvers;

namespace Pmri.Tests.Support;

/// <summary>Another method under a name and a version of the test's choosing.</summary>
internal sealed class Delegating(string name, Method inner, int version = 1)
    : Method(name, inner.Summary, inner.AllParameters)
{
    public override int Version => version;

    /// <summary>Told when step 1 or 2 begins.</summary>
    public Action<int>? Entering { get; init; }

    /// <summary>pmri's own methods, with one of them at a later version.</summary>
    public static MethodCatalogue Raising(string method) =>
        new([
            .. MethodCatalogue.BuiltIn.Methods.Select(own =>
                own.Name == method ? new Delegating(method, own, own.Version + 1) : own
            ),
        ]);

    public override CoilSolution SolveCoilImages(
        SliceProblem problem,
        ParameterValues values,
        CancellationToken cancellationToken
    )
    {
        Entering?.Invoke(1);
        return inner.SolveCoilImages(problem, values, cancellationToken);
    }

    public override (float[] Image, SolverReport Report) Combine(
        ImageStack images,
        ParameterValues values,
        CancellationToken cancellationToken
    )
    {
        Entering?.Invoke(2);
        return inner.Combine(images, values, cancellationToken);
    }
}
