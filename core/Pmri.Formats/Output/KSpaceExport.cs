using System.Diagnostics.CodeAnalysis;
using Pmri.Formats.Files;
using Pmri.Reconstruction.Results;

namespace Pmri.Formats.Output;

/// <summary>
/// Writes Cartesian k-space as pmri solves it, with zeros where it is not sampled, for other programs.
/// </summary>
[Experimental("PMRI_INTERNAL")]
public static class KSpaceExport
{
    public static void Write(string path, VolumeLayout layout, OutputGuard guard, Func<int, KSpaceSlice> read)
    {
        var first = read(0);
        if (!first.Sampling.IsOrthonormal)
            throw new InvalidInputException("Only Cartesian k-space is written.");

        using var files = new PendingFiles(guard);
        using (
            var writer = new ArrayWriter(
                path,
                layout with
                {
                    IsSplit = false,
                },
                ArrayKind.KSpace,
                first.Shape,
                first.Coils,
                files
            )
        )
        {
            for (var index = 0; index < layout.Images; index++)
            {
                var slice = index == 0 ? first : read(index);
                writer.Write(ResultArray.Of(ArrayKind.KSpace, slice.Shape, slice.ToGrid()));
            }
            writer.Finish();
        }
        files.Commit();
    }
}
