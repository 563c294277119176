using Pmri.Reconstruction.Results;
using Pmri.Storage;
using Pmri.Storage.Blobs;

namespace Pmri.Tests.Storage;

[Trait("Speed", "Fast")]
public sealed class EnvelopeTests
{
    private static readonly SliceImage Image = new(
        new(2, 3),
        [1, 2, 3, 4, 5, 6],
        new ResultArray(ArrayKind.KSpace, new(1, 1), [7, 8, 9, 10])
    )
    {
        Note = "note",
    };

    private static readonly byte[] Blob = ResultBlob.Encode(
        "name",
        Image,
        ResultSummary.Of(Image, new(new ImageQuality(1, 2, 6, 6, 0.5), new(0.5, 1, 2, 4, 0.7)), 0.25, "silo")
    );

    [Fact]
    public void EveryFlippedBitAndEveryCutIsDetected()
    {
        Assert.Equal([1, 2, 3, 4, 5, 6], ResultBlob.DecodeImage("name", Blob).Magnitudes);
        Assert.Equal(
            [new(7, 8), new Complex32(9, 10)],
            ResultBlob.DecodeImage("name", Blob).Arrays["kspace"].ComplexValues.ToArray()
        );
        for (var bit = 0; bit < 8 * Blob.Length; bit++)
        {
            byte[] flipped = [.. Blob];
            flipped[bit / 8] ^= (byte)(1 << (bit % 8));
            Assert.Throws<DamagedBlobException>(() => ResultBlob.DecodeImage("name", flipped));
            Assert.Throws<DamagedBlobException>(() => ResultBlob.DecodeImage("name", Blob.AsSpan(0, bit / 8)));
        }
    }

    [Fact]
    public void APackWithAFlippedBitOrACutInItsIndexListsNothing()
    {
        var (name, pack) = ResultPack.Encode("s", [new(1, new byte[] { 7 }, Blob), new(2, new byte[] { 8 }, default)]);
        var results = Packs.Read(name, pack);
        Assert.Equal(
            [(1u, 7, true), (2u, 8, false)],
            results.Select(own => (own.Key, (int)own.Row.Span[0], own.HasImage))
        );
        Assert.Equal(Blob, results[0].Arrays!.Value.Of(pack).ToArray());

        Assert.Empty(ResultPack.DecodeIndex("other", name, pack.AsMemory(..^Blob.Length)));
        for (var bit = 0; bit < 8 * (pack.Length - Blob.Length); bit++)
        {
            byte[] flipped = [.. pack];
            flipped[bit / 8] ^= (byte)(1 << (bit % 8));
            Assert.Empty(Packs.Read(name, flipped));
            Assert.Empty(Packs.Read(name, pack.AsMemory(0, bit / 8)));
        }
    }

    [Fact]
    public void ASoundBlobUnderAnotherNameIsDetected() =>
        Assert.Throws<DamagedBlobException>(() => ResultBlob.DecodeSummary("other", Blob));

    [Theory]
    [InlineData("x;AccountKey=c2VjcmV0==;BlobEndpoint=y")]
    [InlineData("https://a.example.invalid/?sv=1&sig=c2VjcmV0%3D&se=2")]
    [InlineData("sharedaccesssignature=sv=1&sig=c2VjcmV0")]
    public void SecretsAreHidden(string text) =>
        Assert.DoesNotContain("c2VjcmV0", Secrets.Redact(text), StringComparison.Ordinal);
}
