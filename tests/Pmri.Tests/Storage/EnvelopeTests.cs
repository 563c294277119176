using Pmri.Storage;

namespace Pmri.Tests.Storage;

public sealed class EnvelopeTests
{
    private static readonly byte[] Blob = ResultBlob.Encode(
        "name",
        new SliceImage(new(2, 3), [1, 2, 3, 4, 5, 6]) { Note = "note" },
        new ImageQuality(1, 2, 6, 6, 0.5),
        0.25,
        "silo"
    );

    [Fact]
    public void EveryFlippedBitAndEveryCutIsDetected()
    {
        Assert.Equal([1, 2, 3, 4, 5, 6], ResultBlob.DecodeImage("name", Blob).Magnitudes);
        for (var bit = 0; bit < 8 * Blob.Length; bit++)
        {
            byte[] flipped = [.. Blob];
            flipped[bit / 8] ^= (byte)(1 << (bit % 8));
            Assert.Throws<DamagedBlobException>(() => ResultBlob.DecodeImage("name", flipped));
            Assert.Throws<DamagedBlobException>(() => ResultBlob.DecodeImage("name", Blob.AsSpan(0, bit / 8)));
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
