using System.Collections.Immutable;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Noises;

internal sealed record GaussianNoise : Noise
{
    private readonly ValueArray<double> mean;
    private readonly ValueArray<double> covariance;
    private readonly ValueArray<double> root;

    public GaussianNoise(Matrix<double> covariance, ReadOnlySpan<double> mean)
    {
        ArgumentNullException.ThrowIfNull(covariance);
        this.mean = new(mean.IsEmpty ? new double[covariance.RowCount] : Require.Finite(mean, "mean"));
        Require.Length(Size, covariance.RowCount, "mean");
        this.covariance = new(Require.Covariance(covariance, Size, "covariance"));

        // Needed once, so not worth compiling.
        using var scope = Workspace.Open();
        var rows = new double[Size * Size];
        SquareRoot.OfAll(Size).Compute(this.covariance.Span.AsReals(), [], [], rows.AsSpan().AsReals(), scope.Work);
        root = new(rows);
    }

    public override int Size => mean.Length;

    public override double Mean(int i) => mean[i];

    public override double Covariance(int i, int j) => covariance[Packed.Index(i, j)];

    public override double ThirdMoment(int i, int j, int k) => 0;

    public override double FourthMoment(int i, int j, int k, int l) => GaussianFourthMoment(i, j, k, l);

    public override double CentralMoment(int i, int order) => MixtureNoise.Moment(0, Covariance(i, i), order);

    public override ImmutableArray<MixtureComponent> ToMixture(int i) => [new(1, mean[i], Covariance(i, i))];

    public override void Sample(Random random, Span<double> sample)
    {
        mean.Span.CopyTo(sample);
        for (var j = 0; j < Size; j++)
        {
            var draw = Normal.Sample(random, 0, 1);
            for (var i = j; i < Size; i++)
                sample[i] += draw * root[(j * Size) + i];
        }
    }
}
