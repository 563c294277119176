namespace Pmri.Tests.Support;

/// <summary>A test on the small inputs in <c>Data/cases</c>.</summary>
public abstract class CaseTest : TwixTest
{
    protected static string Of(string kind, string name) => Paths.Data(Path.Combine("cases", kind, name));

    /// <summary>Writes <c>out.npy</c>. A word that names one of the case's files stands for it.</summary>
    protected Task<Outcome> ReconAsync(string kind, string words) =>
        RunAsync(
            "recon -o ~/out.npy",
            [.. words.Split(' ').Select(word => File.Exists(Of(kind, word)) ? Of(kind, word) : word)]
        );

    protected double Nrmse(string kind) =>
        Math.Sqrt(Numbers.Nmse(NpyArray.Load(In("out.npy")).Values, NpyArray.Load(Of(kind, "expected.npy")).Values));

    /// <summary>After the one scale factor that makes it least.</summary>
    protected double FittedNrmse(string kind) =>
        Math.Sqrt(
            Numbers.FittedNmse(NpyArray.Load(In("out.npy")).Values, NpyArray.Load(Of(kind, "expected.npy")).Values)
        );
}
