using Pmri.Reconstruction.Phases;

namespace Pmri.Tests.Reconstruction;

public sealed class PhaseTests : WorkspaceTest
{
    /// <summary>Every coil's phase winds once about a point inside the object, where that coil is blind.</summary>
    [Theory]
    [InlineData(3)]
    [InlineData(8)]
    public void ThePhaseHasNoPoleWhereEveryCoilHasOne(int coils)
    {
        const int Side = 64;
        using var images = new ImageStack(coils, new(Side, Side));
        for (var coil = 0; coil < coils; coil++)
        {
            var blind = Complex32.FromTurns((double)coil / coils) * 20 + new Complex32(Side / 2, Side / 2);
            images.Load(
                coil,
                [.. Enumerable.Range(0, Side * Side).Select(i => new Complex32(i / Side, i % Side) - blind)]
            );
        }

        var phase = CombinedPhase.Of(images);
        for (var i = 0; i < phase.Length - Side; i++)
        {
            Assert.InRange(Math.Abs(Wrapped(phase[i + Side] - phase[i])), 0, 0.1);
            if (i % Side > 0)
                Assert.InRange(Math.Abs(Wrapped(phase[i - 1] - phase[i])), 0, 0.1);
        }
    }

    [Fact]
    public void WhateverPhaseTheObjectGainsTheResultGains()
    {
        using var images = Phantom.CoilImages(new(50, 44), 5, 0);
        var before = CombinedPhase.Of(images);
        var gained = Numbers.Gaussian(50 * 44, 1).Select(value => 2.0 * value.Re).ToArray();
        for (var coil = 0; coil < images.Count; coil++)
        {
            images.Load(
                coil,
                [.. images.ToArray(coil).Zip(gained, (value, angle) => value * Complex32.FromTurns(angle / Math.Tau))]
            );
        }
        var after = CombinedPhase.Of(images);
        var inside = images.RootSumOfSquares().Index().Where(pixel => pixel.Item > 0.01).Select(pixel => pixel.Index);
        Assert.All(inside, i => Assert.Equal(0, Wrapped(after[i] - before[i] - gained[i]), 1e-4));
    }

    [Theory]
    [InlineData("w / abs(w) ** 2")]
    [InlineData("np.exp(-abs(w) ** 2 / 2 + 1j * (turn + 2 * (place * np.exp(-1j * turn)).real))")]
    public async Task EchoesOfARealChestKeepTheirPhaseDifferenceAtR2(string sensitivity)
    {
        const string Echoes = """
            echoes = scipy.io.loadmat(sys.argv[1])['data']['images'][0, 0].squeeze().transpose(2, 0, 1)
            echoes = echoes / np.percentile(abs(echoes), 99)

            """;
        var chest = Paths.RealScan("chest_4echo.mat");
        await Peers.PythonAsync(
            Folder,
            Echoes
                + $"""
                place = np.linspace(-1, 1, 256)[:, None] + 1j * np.linspace(-1, 1, 192)
                turn = np.arange(8)[:, None, None] * np.pi / 4
                w = place - 1.5 * np.exp(1j * turn)
                coils = np.fft.ifftshift(echoes[:, None] * ({sensitivity}), (-2, -1))
                k = np.fft.fftshift(np.fft.fft2(coils, norm='ortho'), (-2, -1))
                noise = np.random.default_rng(1).normal(0, 0.003, (2, *k.shape))
                np.save('k.npy', (k + noise[0] + 1j * noise[1]).astype('c8'))
                """,
            chest
        );
        await ReconstructAsync("~/k.npy --axes echo,coil,read,phase --undersample R=2 --save complex=~/c.npy");
        var worst = await Peers.PythonAsync(
            Folder,
            Echoes
                + """
                c = np.load('c.npy')
                error = np.angle(c[1:] * c[0].conj() * echoes[1:].conj() * echoes[0])
                print(np.sqrt((error[:, (abs(echoes) > 0.1).all(0)] ** 2).mean(1)).max())
                """,
            chest
        );
        Assert.InRange(Number(worst), 0, 0.05);
    }

    private static double Wrapped(double angle) => Math.IEEERemainder(angle, Math.Tau);
}
