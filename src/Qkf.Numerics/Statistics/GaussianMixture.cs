using System.Collections.Immutable;

namespace Qkf.Numerics.Statistics;

internal readonly record struct GaussianComponent(double Weight, double Mean, double Variance);

/// <summary>A mixture of scalar Gaussians, whose weights add up to one.</summary>
internal sealed record GaussianMixture(ImmutableArray<GaussianComponent> Components)
{
    public double Mean => Components.Sum(component => component.Weight * component.Mean);

    public double Variance => CentralMoment((offset, variance) => (offset * offset) + variance);

    public double ThirdMoment => CentralMoment((offset, variance) => offset * ((offset * offset) + (3 * variance)));

    public double FourthMoment =>
        CentralMoment((offset, variance) => (offset * offset * ((offset * offset) + (6 * variance))) + (3 * variance * variance));

    /// <summary>The distribution of <c>scale · v + shift</c>.</summary>
    public GaussianMixture Transformed(double scale, double shift) =>
        new([.. Components.Select(each => new GaussianComponent(each.Weight, (scale * each.Mean) + shift, scale * scale * each.Variance))]);

    private double CentralMoment(Func<double, double, double> ofComponent)
    {
        var mean = Mean;
        return Components.Sum(component => component.Weight * ofComponent(component.Mean - mean, component.Variance));
    }
}
