using System.Diagnostics.CodeAnalysis;
using System.IO.Hashing;
using System.Runtime.InteropServices;
using Pmri.Numerics.Arrays;
using Pmri.Reconstruction.Slices;
using Pmri.Storage.Stores;

namespace Pmri.Storage.Blobs;

/// <summary>
/// A slice's k-space as stored: only the acquired samples, and nothing of the file's header. Its name is its hash.
/// </summary>
[Experimental("PMRI_INTERNAL")]
public static class SliceBlob
{
    private const string Owner = "kspace";

    public static (string Hash, byte[] Blob) Encode(KSpaceSlice slice)
    {
        var arrays = new List<Array>();
        Collect(slice, arrays);
        if (slice.Maps is { } maps)
            arrays.Add(maps.Values);
        if (slice.Basis is { } basis)
            arrays.Add(basis);
        var masks = slice.Masks?.OrderBy(mask => mask.Key, StringComparer.Ordinal).ToList() ?? [];
        arrays.AddRange(masks.Select(mask => mask.Value));
        var length = arrays.Sum(array => Bytes(array).Length);

        // A slice is named by its bytes, and its results by that name: a newer frame would orphan those already stored.
        // That is wanted for a slice with a separate calibration, whose results in format 1 were wrong.
        var version = slice switch
        {
            { PlaceInSeries: not null } or { Basis: not null } => 3,
            { Calibration: null, Maps: null, Masks: null, HasUnscaledReference: false } => 1,
            _ => 2,
        };
        var blob = Envelope.Seal(Owner, WriteHeader, length, WriteBody, version);
        return (BlobNames.Hex(XxHash128.HashToUInt128(blob)), blob);

        void WriteHeader(BinaryWriter header)
        {
            Describe(slice, header);
            if (version == 1)
                return;
            header.Write(slice.OwnsCalibration);
            header.Write(slice.HasUnscaledReference);
            header.Write(slice.Maps?.Sets ?? 0);
            if (version > 2)
            {
                header.Write(slice.PlaceInSeries ?? -1);
                header.Write(slice.Basis?.Length ?? 0);
            }

            masks.ForEach(mask => header.Write(mask.Key));
        }

        void WriteBody(Span<byte> body)
        {
            foreach (var array in arrays)
            {
                Bytes(array).CopyTo(body);
                body = body[Bytes(array).Length..];
            }
        }
    }

    public static KSpaceSlice Decode(string hash, ReadOnlySpan<byte> blob)
    {
        if (BlobNames.Hex(XxHash128.HashToUInt128(blob)) != hash)
            throw new DamagedBlobException(BlobNames.KSpace(hash));
        using var header = Envelope.OpenHeader(Owner, blob);
        var body = Envelope.OpenBody(Owner, blob);
        var slice = Read(header, ref body);
        if (header.BaseStream.Position == header.BaseStream.Length)
            return slice;
        slice = slice with { OwnsCalibration = header.ReadBoolean(), HasUnscaledReference = header.ReadBoolean() };
        var sets = header.ReadInt32();
        if (sets > 0)
            slice = slice with { Maps = new(sets, Take<Complex32>(ref body, slice.Coils * sets * slice.Shape.Pixels)) };

        if (Envelope.VersionOf(blob) > 2)
        {
            slice = slice with
            {
                PlaceInSeries = header.ReadInt32() is >= 0 and var place ? place : null,
                Basis = header.ReadInt32() is > 0 and var vectors ? Take<Complex32>(ref body, vectors) : null,
            };
        }

        var masks = new Dictionary<string, bool[]>();
        while (header.BaseStream.Position < header.BaseStream.Length)
            masks[header.ReadString()] = Take<bool>(ref body, slice.Shape.Pixels);
        return masks.Count == 0 ? slice : slice with { Masks = masks };
    }

    /// <summary>
    /// Fetches a slice. One that is damaged is removed, so that the next submission uploads it again.
    /// </summary>
    public static async Task<KSpaceSlice> LoadAsync(IBlobStore store, string hash, CancellationToken cancellation)
    {
        var name = BlobNames.KSpace(hash);
        BlobVersion? suspect = null;
        while (await store.ReadAsync(name, null, cancellation) is { } blob)
        {
            try
            {
                return Decode(hash, blob.Span);
            }
            catch (DamagedBlobException) when (suspect is null)
            {
                // The second reading shows whether the damage is in this version, or was on the way.
                suspect = await store.FindAsync(name, cancellation);
            }
            catch (DamagedBlobException)
            {
                await store.DeleteAsync(suspect!, cancellation);
                break;
            }
        }

        throw new LostSliceException();
    }

    private static void Describe(KSpaceSlice slice, BinaryWriter header)
    {
        var trajectory = slice.Sampling as TrajectorySampling;
        foreach (
            var number in (int[])
                [
                    slice.Coils,
                    slice.Shape.Rows,
                    slice.Shape.Columns,
                    slice.Sampling.Count,
                    slice.Output.Row,
                    slice.Output.Column,
                    slice.Output.Shape.Rows,
                    slice.Output.Shape.Columns,
                ]
        )
        {
            header.Write(number);
        }
        foreach (
            var flag in (bool[])
                [
                    trajectory is not null,
                    trajectory?.Weights is not null,
                    slice.Reference is not null,
                    slice.Calibration is not null,
                ]
        )
        {
            header.Write(flag);
        }
        if (slice.Calibration is not null)
            Describe(slice.Calibration, header);
    }

    private static void Collect(KSpaceSlice slice, List<Array> arrays)
    {
        Array?[] own = slice.Sampling is TrajectorySampling trajectory
            ? [trajectory.Frequencies, trajectory.Weights, trajectory.Readouts]
            : [((CartesianSampling)slice.Sampling).Mask()];
        arrays.AddRange(own.Append(slice.Samples).Append(slice.Reference).OfType<Array>());
        if (slice.Calibration is not null)
            Collect(slice.Calibration, arrays);
    }

    private static KSpaceSlice Read(BinaryReader header, ref ReadOnlySpan<byte> body)
    {
        var coils = header.ReadInt32();
        var shape = new Shape(header.ReadInt32(), header.ReadInt32());
        var count = header.ReadInt32();
        var output = new Crop(
            header.ReadInt32(),
            header.ReadInt32(),
            new Shape(header.ReadInt32(), header.ReadInt32())
        );
        var offGrid = header.ReadBoolean();
        var weighted = header.ReadBoolean();
        var referenced = header.ReadBoolean();
        var calibrated = header.ReadBoolean();
        Sampling sampling = offGrid
            ? new TrajectorySampling(
                shape,
                Take<Complex32>(ref body, count),
                weighted ? Take<float>(ref body, count) : null,
                Take<int>(ref body, count)
            )
            : CartesianSampling.FromMask(shape, Take<bool>(ref body, shape.Pixels));
        return new KSpaceSlice(coils, sampling, Take<Complex32>(ref body, coils * count))
        {
            Output = output,
            Reference = referenced ? Take<float>(ref body, output.Shape.Pixels) : null,
            Calibration = calibrated ? Read(header, ref body) : null,
        };
    }

    private static T[] Take<T>(ref ReadOnlySpan<byte> body, int count)
        where T : unmanaged
    {
        var values = MemoryMarshal.Cast<byte, T>(body)[..count];
        body = body[MemoryMarshal.AsBytes(values).Length..];
        var taken = LargeArray.Of<T>(count);
        values.CopyTo(taken);
        return taken;
    }

    private static ReadOnlySpan<byte> Bytes(Array array) =>
        array switch
        {
            Complex32[] values => MemoryMarshal.AsBytes(values.AsSpan()),
            float[] values => MemoryMarshal.AsBytes(values.AsSpan()),
            int[] values => MemoryMarshal.AsBytes(values.AsSpan()),
            _ => MemoryMarshal.AsBytes(((bool[])array).AsSpan()),
        };
}
