using System.Text.Json.Nodes;

namespace Pmri.Tests.Formats;

/// <summary>Product EPI that <c>epi.py</c> writes, and bipolar echoes.</summary>
public sealed class EpiTests : TwixTest
{
    private const string Ghost = "delay=3.5, phase=0.4";

    [Theory]
    [InlineData("siemens", "[range(0, 48, 3)], reference='epi'")]
    [InlineData("siemens", "[range(0, 48, 3)], reference='epi', navigators=0")]
    [InlineData("siemens", "[range(0, 48, 3)], reference='gradient echo'")]
    [InlineData("ismrmrd", "[range(0, 48, 3)], reference='gradient echo', navigators=0")]
    [InlineData("ismrmrd", "[range(12, 48, 3)], reference='epi', stores_trajectory=True")]
    [InlineData("siemens", "[range(48)], navigators=0, coils=1")]
    public async Task TheErrorIsNearThatOfTheSameLinesWithNoGhost(string format, string scan)
    {
        await EpiAsync($"save_{format}('clean', {scan}); save_{format}('ghosted', {scan}, {Ghost})");
        var clean = await ErrorAsync("~/clean");
        Assert.InRange(clean, 0, 0.01);
        Assert.InRange(await ErrorAsync("~/ghosted"), 0, 1.2 * clean);
    }

    [Fact]
    public async Task EachShotIsCorrectedByItsOwnNavigators()
    {
        const string Shots = "[range(shot, 48, 3) for shot in range(3)]";
        await EpiAsync($"save_siemens('clean', {Shots}); save_siemens('drifting', {Shots}, {Ghost}, drift=0.5)");
        Assert.InRange(await ErrorAsync("~/drifting"), 0, 1.2 * await ErrorAsync("~/clean"));
    }

    [Fact]
    public async Task RepetitionsAreSolvedAloneOnOneCalibration()
    {
        await EpiAsync(
            $"save_siemens('scan', [range(0, 48, 3)] * 3, repeats=True, reference='epi', {Ghost}, drift=0.2)"
        );
        var outcome = (await RunAsync("recon ~/scan --strict -o ~/out.npy")).Succeeded();

        Assert.DoesNotContain("solved together", outcome.Error, StringComparison.Ordinal);
        var (images, truth) = (NpyArray.Load(In("out.npy")), NpyArray.Load(In("truth.npy")).Values);
        Assert.Equal([3, 48, 48], images.Shape);
        Assert.All(images.Values.Chunk(truth.Length), image =>
            Assert.InRange(Numbers.FittedNmse(image, truth), 0, 0.01)
        );
    }

    [Theory]
    [InlineData("save_siemens('scan', [range(0, 48, 3)], reference='epi')", "j-", 0.0002)]
    [InlineData("save_siemens('scan', [range(47, -1, -1)])", "j", 0.0006)]
    [InlineData("save_ismrmrd('scan', [range(0, 48, 2), range(1, 48, 2)])", "j", 0.00025)]
    public async Task TheSidecarHasWhatDistortionCorrectionNeeds(string script, string direction, double spacing)
    {
        await EpiAsync(script);
        var outcome = (await RunAsync("recon ~/scan --method zero-filled -o ~/out.nii")).Succeeded();

        Assert.Contains("pmri corrects no distortion", outcome.Error, StringComparison.Ordinal);
        var sidecar = JsonNode.Parse(File.ReadAllText(In("out.json")))!;
        Assert.Equal(direction, (string)sidecar["PhaseEncodingDirection"]!);
        Assert.Equal(spacing, (double)sidecar["EffectiveEchoSpacing"]!, 1e-9);
        Assert.Equal(47 * spacing, (double)sidecar["TotalReadoutTime"]!, 1e-9);
    }

    /// <summary>Off-resonance turns each echo by a ramp of its own, which must stay.</summary>
    [Theory]
    [InlineData(0.0)]
    [InlineData(0.35)]
    public async Task BipolarEchoesKeepTheirTruePhase(double delay)
    {
        await EpiAsync(
            Invariant(
                $"""
                x = (np.arange(SIDE)[:, None] - SIDE // 2) / SIDE
                rows = []
                for echo in range(3):
                    lag = 2 * np.pi * {delay} * (-1) ** echo * x
                    images = coil_images(4) * np.exp(1j * echo * (4 * x + 0.5) - 1j * lag)
                    space = np.fft.fftshift(np.fft.fft2(np.fft.ifftshift(images, (1, 2))), (1, 2))[:, :: (-1) ** echo]
                    rows += [mrd.line(space[..., line], line, [22] * (echo % 2), contrast=echo) for line in range(SIDE)]
                mrd.write('scan.h5', mrd.header((SIDE, SIDE, 1)), rows)
                """
            )
        );
        (
            await RunAsync("recon ~/scan.h5 --method zero-filled --strict -o ~/out.npy --save coils=~/coils.npy")
        ).Succeeded();

        var error = await NumbersAsync(
            """
            coils, x = np.load('coils.npy'), (np.arange(48)[:, None] - 24) / 48
            turn = (coils[1] * coils[0].conj()).sum(0) * np.exp(-1j * (4 * x + 0.5))
            print(np.average(abs(np.angle(turn)), weights=abs(turn)))
            """
        );
        Assert.InRange(error[0], 0, 0.01);
    }

    private Task<string> EpiAsync(string script) => PythonAsync($"from epi import *\n{script}");

    private async Task<double> ErrorAsync(string scan) =>
        Numbers.FittedNmse((await ReconstructAsync($"{scan} --strict")).Values, NpyArray.Load(In("truth.npy")).Values);
}
