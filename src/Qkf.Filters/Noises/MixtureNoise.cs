using System.Collections.Immutable;
using MathNet.Numerics.Distributions;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Noises;

/// <summary>A mixture of Gaussians. With no spread they are the values of a discrete noise.</summary>
internal sealed record MixtureNoise : ScalarNoise
{
    private MixtureNoise(Part[] parts, double mean, double variance, double skewness, double kurtosis)
        : base(mean, variance, skewness, kurtosis) => Parts = new(parts);

    public ValueArray<Part> Parts { get; }

    public static MixtureNoise Of(ReadOnlySpan<double> centres, ReadOnlySpan<double> stds, ReadOnlySpan<double> weights)
    {
        Require.Length(stds.Length, centres.Length, "list of standard deviations");
        Require.Length(weights.Length, centres.Length, "list of weights");
        var total = Require.Positive(weights.ToArray().Sum(weight => Require.NotNegative(weight, "weight")), "sum of the weights");
        var parts = new Part[centres.Length];
        for (var i = 0; i < parts.Length; i++)
            parts[i] = new(Require.Finite(centres[i], "value"), Require.NotNegative(stds[i], "standard deviation"), weights[i] / total);

        var mean = parts.Sum(part => part.Chance * part.Centre);
        double variance = 0, third = 0, fourth = 0;
        foreach (var (centre, std, chance) in parts)
        {
            double offset = centre - mean, square = offset * offset, spread = std * std;
            variance += chance * (square + spread);
            third += chance * offset * (square + (3 * spread));
            fourth += chance * ((square * (square + (6 * spread))) + (3 * spread * spread));
        }

        return variance * variance == 0
            ? new(parts, mean, variance, 0, 3)
            : new(parts, mean, variance, third / (variance * Math.Sqrt(variance)), fourth / (variance * variance));
    }

    /// <summary><c>E[vᵏ]</c> of one Gaussian, by Stein's recursion.</summary>
    public static double Moment(double mean, double variance, int order)
    {
        double before = 0, moment = 1;
        for (var k = 0; k < order; k++)
            (before, moment) = (moment, (mean * moment) + (k * variance * before));
        return moment;
    }

    public override double CentralMoment(int i, int order) =>
        Parts.Items.Sum(part => part.Chance * Moment(part.Centre - Mean(0), part.Std * part.Std, order));

    public override ImmutableArray<MixtureComponent> ToMixture(int i) =>
        [.. Parts.Items.Where(part => part.Chance > 0).Select(part => new MixtureComponent(part.Chance, part.Centre, part.Std * part.Std))];

    protected override double Draw(Random random)
    {
        // Counted rather than searched for: the branch would be mispredicted at every rare value.
        var parts = Parts.Span;
        var remaining = random.NextDouble();
        var chosen = 0;
        foreach (var part in parts[..^1])
            chosen += (remaining -= part.Chance) >= 0 ? 1 : 0;

        var (centre, std, _) = parts[chosen];
        return std == 0 ? centre : Normal.Sample(random, centre, std);
    }

    internal readonly record struct Part(double Centre, double Std, double Chance);
}
