using Pmri.Storage.Blobs;
using Pmri.Storage.Stores;

namespace Pmri.Tests.Support;

/// <summary>Looks into a store's packs of results.</summary>
internal static class Packs
{
    /// <param name="name">The pack's whole name in the store.</param>
    /// <param name="pack">All of it.</param>
    public static List<StoredResult> Read(string name, ReadOnlyMemory<byte> pack)
    {
        var parts = name.Split('/');
        return ResultPack.DecodeIndex(parts[1], name, ResultPack.IndexOf(parts[2])!.Value.Of(pack));
    }

    /// <summary>Of a folder's store. A result that is stored twice is listed twice.</summary>
    public static List<StoredResult> In(string store)
    {
        var folder = new DirectoryInfo(Path.Combine(store, "results"));
        return
        [
            .. (folder.Exists ? folder.GetFiles("*-*-*", SearchOption.AllDirectories) : []).SelectMany(file =>
                Read($"{BlobNames.Results(file.Directory!.Name)}/{file.Name}", File.ReadAllBytes(file.FullName))
            ),
        ];
    }

    public static string Silo(this StoredResult result) => ResultBlob.DecodeRow(result.Row.ToArray()).Silo;

    public static void DamageImages(string file)
    {
        var pack = File.ReadAllBytes(file);
        DamageImages(string.Join('/', file.Split(Path.DirectorySeparatorChar)[^3..]), pack);
        File.WriteAllBytes(file, pack);
    }

    /// <summary>Flips a bit of every result's image in a pack.</summary>
    public static void DamageImages(string name, byte[] pack)
    {
        foreach (var arrays in Read(name, pack).Select(result => result.Arrays!.Value))
            pack[arrays.Offset + arrays.Length - 2] ^= 0x10;
    }
}
