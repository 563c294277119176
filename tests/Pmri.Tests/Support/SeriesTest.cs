namespace Pmri.Tests.Support;

/// <summary>A test whose scans are made, and whose results are judged, by NumPy.</summary>
public abstract class SeriesTest : WorkspaceTest
{
    private const string Prelude = """
        def fft(a, axes=(-2, -1)):
            return np.fft.fftshift(np.fft.fftn(np.fft.ifftshift(a, axes), axes=axes, norm='ortho'), axes)
        def ifft(a, axes=(-2, -1)): return fft(a.conj(), axes).conj()
        def rss(k): return np.linalg.norm(ifft(k), axis=-3)
        def nmse(a, b): return (abs(a - b) ** 2).sum() / (abs(b) ** 2).sum()
        def save(name, k, noise=0.004):
            draws = np.random.default_rng(0).normal(size=(2, *k.shape))
            np.save(name, (k + noise * (draws[0] + 1j * draws[1])).astype(np.complex64))

        """;

    /// <returns>The numbers that the script prints.</returns>
    protected async Task<double[]> NumPyAsync(string script) =>
        Array.ConvertAll(
            (await Peers.PythonAsync(Folder, Prelude + script)).Split(
                (char[])[' ', '\n'],
                StringSplitOptions.RemoveEmptyEntries
            ),
            Number
        );

    protected async Task SimulateAsync(string name, string options) =>
        (await RunAsync($"simulate -o ~/{name} {options}")).Succeeded();

    protected async Task<double> NmseAsync(string words) =>
        (double)(await RunAsync($"recon {words} -o ~/scored.npy --json")).Json["nmse"]!;
}
