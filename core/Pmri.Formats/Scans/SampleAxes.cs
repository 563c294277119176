using System.Runtime.CompilerServices;
using Pmri.Formats.Arrays;

namespace Pmri.Formats.Scans;

/// <summary>Finds the axes of an array of non-Cartesian samples.</summary>
internal static class SampleAxes
{
    /// <summary>
    /// Samples peak along a spoke, and at that peak all spokes measure much the same, while coils do not.
    /// </summary>
    public static AxisMap OfSpokes(StoredArray data, ScanContext context)
    {
        var own = data.LongAxes;
        if (own.Length is not (2 or 3))
            throw NotPlain(data);
        KSpaceSlice.CheckSampleCount(data.Length);
        var values = new BlockReader(data, own, []).Read(0);
        int[] lengths = [.. own.Select(axis => (int)data.Shape[axis]), 1];
        int[] steps = [lengths[1] * lengths[2], lengths[2], 1];
        var profiles = Profiles(values, lengths);
        var read = Enumerable.Range(0, own.Length).MaxBy(axis => profiles[axis].Max() / profiles[axis].Average());
        var peak = Array.IndexOf(profiles[read], profiles[read].Max()) * steps[read];
        var spoke = Enumerable.Range(0, own.Length).Where(axis => axis != read).MaxBy(Sameness);
        return Assumed(
            data,
            [
                .. own.Select(
                    (axis, i) =>
                        (
                            i == read ? AxisMap.Read
                            : i == spoke ? AxisMap.Phase
                            : AxisMap.Coil,
                            axis
                        )
                ),
            ],
            context
        );

        double Sameness(int axis)
        {
            var other = 3 - read - axis;
            return Enumerable
                    .Range(0, lengths[other])
                    .Sum(place =>
                        Enumerable
                            .Range(0, lengths[axis])
                            .Aggregate(default(Complex32), (sum, i) =>
                                sum + values[peak + place * steps[other] + i * steps[axis]]
                            )
                            .SquaredMagnitude()
                    ) / lengths[axis];
        }
    }

    /// <summary>
    /// The trajectory's two sample axes are found in the data; the longer of them runs along a readout.
    /// </summary>
    public static AxisMap OfTrajectory(StoredArray data, StoredArray trajectory, int componentAxis, ScanContext context)
    {
        int[] own = data.LongAxes;
        int[] theirs = [.. trajectory.LongAxes.Where(axis => axis != componentAxis)];
        var wanted = Array.ConvertAll(theirs, axis => trajectory.Shape[axis]);
        var lengths = Array.ConvertAll(own, axis => data.Shape[axis]);
        var perSlice = wanted.Length == 3;
        var pair =
            !perSlice ? wanted
            : trajectory.FirstAxisFastest ? wanted[..2]
            : wanted[1..];
        var first = pair.Length is 1 or 2
            ? (data.FirstAxisFastest ? lengths.AsSpan().IndexOf(pair) : lengths.AsSpan().LastIndexOf(pair))
            : -1;
        if (first < 0)
        {
            throw new InvalidInputException(
                $"the trajectory {trajectory} does not fit the data {data}. "
                    + $"If it should, name the data's axes with --axes."
            );
        }
        var rest = own[..first].Concat(own[(first + pair.Length)..]).ToArray();
        string[] restNames = rest.Length switch
        {
            0 => [],
            1 => [perSlice ? AxisMap.Slice : AxisMap.Coil],
            _ => throw NotPlain(data),
        };
        var readFirst = pair.Length == 1 || pair[0] > pair[1] || pair[0] == pair[1] && data.FirstAxisFastest;
        (string Name, int Axis)[] named =
        [
            (AxisMap.Read, own[readFirst ? first : first + 1]),
            .. pair.Length == 2 ? [(AxisMap.Phase, own[readFirst ? first + 1 : first])] : Array.Empty<(string, int)>(),
            .. restNames.Zip(rest),
        ];
        return Assumed(data, named, context);
    }

    private static InvalidInputException NotPlain(StoredArray data) =>
        new(
            $"the axes of {data} are not plain from its shape. Name them, as in --axes sample,spoke,coil,slice; "
                + "a stack of stars or spirals has partition in place of slice."
        );

    /// <summary>The energy at each place along each of three axes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double[][] Profiles(Complex32[] values, int[] lengths)
    {
        var profiles = Array.ConvertAll(lengths, length => new double[length]);
        for (int first = 0, i = 0; first < lengths[0]; first++)
        {
            for (var second = 0; second < lengths[1]; second++)
            {
                for (var third = 0; third < lengths[2]; third++)
                {
                    var energy = values[i++].SquaredMagnitude();
                    profiles[0][first] += energy;
                    profiles[1][second] += energy;
                    profiles[2][third] += energy;
                }
            }
        }

        return profiles;
    }

    private static AxisMap Assumed(StoredArray data, (string Name, int Axis)[] named, ScanContext context)
    {
        var words = named
            .OrderBy(axis => axis.Axis)
            .Select(axis =>
                axis.Name switch
                {
                    AxisMap.Read => "sample",
                    AxisMap.Phase => "spoke",
                    var name => name,
                }
            );
        context.Assume($"The axes of {data.ShapeText} are {string.Join(',', words)}; --axes changes that.");
        return new AxisMap(data, named);
    }
}
