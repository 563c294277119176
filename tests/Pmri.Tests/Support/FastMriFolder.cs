namespace Pmri.Tests.Support;

/// <summary>Folders of fastMRI-style files that h5py writes, and fastMRI's measures as NumPy gives them.</summary>
internal static class FastMriFolder
{
    /// <summary>Python that defines <c>measures(target, image)</c> for volumes.</summary>
    public const string Measures = """
        import csv
        from scipy.ndimage import uniform_filter
        def measures(target, image):
            x, y, peak = target.astype(float), image.astype(float), float(target.max())
            mean = lambda a: uniform_filter(a, (1, 7, 7))[:, 3:-3, 3:-3]
            mx, my = mean(x), mean(y)
            vx, vy, vxy = (49 / 48 * (mean(a * b) - mean(a) * mean(b)) for a, b in ((x, x), (y, y), (x, y)))
            c1, c2 = (0.01 * peak) ** 2, (0.03 * peak) ** 2
            ssim = (2 * mx * my + c1) * (2 * vxy + c2) / ((mx ** 2 + my ** 2 + c1) * (vx + vy + c2))
            error = (x - y) ** 2
            return {'nmse': error.sum() / (x ** 2).sum(), 'psnr': 10 * np.log10(peak ** 2 / error.mean()),
                    'ssim': ssim.mean()}
        def agree(row, expected):
            assert all(abs(float(row[key]) / expected[key] - 1) < 1e-4 for key in expected), (row, expected)

        """;

    /// <summary>
    /// Writes <c>scans/file1000.h5</c> and on: three slices of 144×96 from six coils, shown as 112×88.
    /// </summary>
    public static Task WriteAsync(string folder, int count)
    {
        var scan = new SimulatedScan(new(144, 96), 6, Slices: 3, Noise: 0.005);
        NpyArray.SaveKSpace(Path.Combine(folder, "head.npy"), [.. Enumerable.Range(0, 3).Select(scan.Slice)]);
        const string Script = """
            import os
            os.mkdir('scans')
            head, random = np.load('head.npy'), np.random.default_rng(1)
            for number in range(int(sys.argv[1])):
                noise = random.normal(size=(2, *head.shape)) * abs(head).max() * random.uniform(2e-4, 1e-3)
                kspace = (head + noise[0] + 1j * noise[1]) * 1e-4 * (1 + number)
                coils = np.fft.fftshift(np.fft.ifft2(np.fft.ifftshift(kspace, (2, 3)), norm='ortho'), (2, 3))
                with h5py.File(f'scans/file{1000 + number}.h5', 'w') as file:
                    file['kspace'] = kspace.astype('c8')
                    file['reconstruction_rss'] = np.linalg.norm(coils, axis=1)[:, 16:128, 4:92].astype('f4')
            """;
        return Peers.PythonAsync(folder, Script, Invariant($"{count}"));
    }

    public static void CutOff(string path) => File.WriteAllBytes(path, File.ReadAllBytes(path)[..300_000]);
}
