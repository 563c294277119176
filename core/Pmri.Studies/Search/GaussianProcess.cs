using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;

namespace Pmri.Studies.Search;

/// <summary>
/// A smooth model of the score over the unit cube, with a Matérn 5/2 kernel and a length for each axis.
/// </summary>
internal sealed class GaussianProcess
{
    private const double Jitter = 1e-4;
    private const double UsualLength = 0.6;
    private static readonly double[] FittingSteps = [2, 2, 1.4];

    private readonly IReadOnlyList<double[]> places;
    private readonly double[] lengths;
    private readonly Matrix<double> factor;
    private readonly double[] whitened;
    private readonly double mean;
    private readonly double variance;

    public GaussianProcess(IReadOnlyList<double[]> places, IReadOnlyList<double> values, double[] lengths)
    {
        this.places = [.. places];
        this.lengths = lengths;
        var count = places.Count;
        factor = Matrix<double>
            .Build.Dense(count, count, (i, j) => Likeness(places[i], places[j]) + (i == j ? Jitter : 0))
            .Cholesky()
            .Factor;

        // Points crowd round the best, so the mean is fitted with their likeness taken into account.
        var ones = Whiten([.. values.Select(_ => 1.0)]);
        var raw = Whiten([.. values]);
        mean = Dot(ones, raw) / Dot(ones, ones);
        whitened = [.. raw.Zip(ones, (value, one) => value - mean * one)];
        variance = Math.Max(1e-12, Dot(whitened, whitened) / count);
    }

    /// <summary>The likeliest lengths, under a prior that keeps them near the cube's own size.</summary>
    public static double[] FitLengths(IReadOnlyList<double[]> places, IReadOnlyList<double> values)
    {
        var best = Array.ConvertAll(places[0], _ => UsualLength);
        var least = new GaussianProcess(places, values, best).Surprise();
        foreach (var step in FittingSteps)
        {
            for (var move = 0; move < 2 * best.Length; move++)
            {
                double[] tried = [.. best];
                tried[move / 2] *= move % 2 == 0 ? step : 1 / step;
                var surprise = new GaussianProcess(places, values, tried).Surprise();
                if (surprise >= least)
                    continue;

                best = tried;
                least = surprise;
            }
        }

        return best;
    }

    public (double Mean, double Deviation) Predict(double[] place)
    {
        var likeness = Whiten([.. places.Select(known => Likeness(known, place))]);
        return (mean + Dot(likeness, whitened), Math.Sqrt(variance * Math.Max(1e-12, 1 - Dot(likeness, likeness))));
    }

    /// <summary>By how much the value there is expected to fall under <paramref name="best"/>.</summary>
    public double ExpectedImprovement(double[] place, double best)
    {
        var (expected, deviation) = Predict(place);
        var lead = (best - expected) / deviation;
        return deviation * (lead * Normal.CDF(0, 1, lead) + Normal.PDF(0, 1, lead));
    }

    private static double Dot(double[] a, double[] b)
    {
        double sum = 0;
        for (var i = 0; i < a.Length; i++)
            sum += a[i] * b[i];

        return sum;
    }

    /// <summary>The negative logarithm of the posterior, less a constant.</summary>
    private double Surprise() =>
        places.Count * Math.Log(variance) / 2
        + factor.Diagonal().Sum(Math.Log)
        + lengths.Sum(length => Math.Pow(Math.Log(length / UsualLength), 2) / 2);

    private double Likeness(double[] a, double[] b)
    {
        double squared = 0;
        for (var axis = 0; axis < a.Length; axis++)
        {
            var apart = (a[axis] - b[axis]) / lengths[axis];
            squared += apart * apart;
        }

        var distance = Math.Sqrt(5 * squared);
        return (1 + distance + distance * distance / 3) * Math.Exp(-distance);
    }

    /// <summary>Solves with the Cholesky factor, in place.</summary>
    private double[] Whiten(double[] values)
    {
        var columns = factor.AsColumnMajorArray();
        for (var column = 0; column < values.Length; column++)
        {
            var entries = columns.AsSpan(column * values.Length, values.Length);
            var solved = values[column] /= entries[column];
            for (var row = column + 1; row < values.Length; row++)
                values[row] -= entries[row] * solved;
        }

        return values;
    }
}
