using System.Collections.Immutable;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Noises;

/// <summary>Independent noises side by side.</summary>
internal sealed record IndependentNoise : Noise
{
    // For each component: its noise, and the index of that noise's first component.
    private readonly ValueArray<(Noise Part, int Start)> owners;

    public IndependentNoise(ReadOnlySpan<Noise> parts)
    {
        if (parts.IsEmpty)
            throw Require.Refusal($"A noise needs at least one component.");

        var list = new List<(Noise, int)>();
        foreach (var part in parts)
        {
            ArgumentNullException.ThrowIfNull(part, nameof(parts));
            list.AddRange(Enumerable.Repeat((part, list.Count), part.Size));
        }

        owners = new(list.ToArray());
    }

    public override int Size => owners.Length;

    public override bool CanSample => owners.Items.All(owner => owner.Part.CanSample);

    public override double Mean(int i) => owners[i].Part.Mean(i - owners[i].Start);

    public override double Covariance(int i, int j)
    {
        var (part, start) = owners[i];
        return Together(i, j) ? part.Covariance(i - start, j - start) : 0;
    }

    public override double ThirdMoment(int i, int j, int k)
    {
        var (part, start) = owners[i];
        return Together(i, j) && Together(i, k) ? part.ThirdMoment(i - start, j - start, k - start) : 0;
    }

    public override double FourthMoment(int i, int j, int k, int l)
    {
        // Across parts only pairs survive, as they do for a Gaussian.
        var (part, start) = owners[i];
        return Together(i, j) && Together(i, k) && Together(i, l)
            ? part.FourthMoment(i - start, j - start, k - start, l - start)
            : GaussianFourthMoment(i, j, k, l);
    }

    public override double CentralMoment(int i, int order) => owners[i].Part.CentralMoment(i - owners[i].Start, order);

    public override ImmutableArray<MixtureComponent> ToMixture(int i) => owners[i].Part.ToMixture(i - owners[i].Start);

    internal override Noise Marginal(int i) => owners[i].Part.Marginal(i - owners[i].Start);

    public override void Sample(Random random, Span<double> sample)
    {
        for (var i = 0; i < Size; i++)
        {
            if (owners[i].Start == i)
                owners[i].Part.Sample(random, sample[i..]);
        }
    }

    internal override void SampleAlike(Random random, Span<double> sample)
    {
        for (var i = 0; i < Size; i++)
        {
            if (owners[i].Start == i)
                owners[i].Part.SampleAlike(random, sample[i..]);
        }
    }

    private bool Together(int i, int j) => owners[i].Start == owners[j].Start;
}
