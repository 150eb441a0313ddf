using MathNet.Numerics;
using Qkf.Filters.Noises;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Rules;

/// <summary>
/// The best correction that is a polynomial in one residual, with the sensor's curvature taken from points. They are drawn again for each
/// component, about the estimate that the earlier ones left.
/// </summary>
/// <param name="Degree">The highest power.</param>
/// <param name="Noise">The sensor's.</param>
/// <param name="IsGuarded">Whether to allow for a noise that is not quite as stated.</param>
internal sealed record CurvedPolynomialRule(int Degree, Noise Noise, bool IsGuarded) : UpdateRule
{
    private readonly PowerRegression[] regressions =
        [.. Enumerable.Range(0, Noise.Size).Select(i => new PowerRegression(Noise.Marginal(i), Degree, IsGuarded))];

    public override Estimate Correct(Estimate prior, Innovation innovation) => Enumerable.Range(0, innovation.Residual.Length)
        .Aggregate(prior, (estimate, index) => Regress(estimate, innovation.OfComponent(index, estimate)));

    private Estimate Regress(Estimate prior, Innovation innovation)
    {
        var (predicted, n) = (innovation.Predicted, prior.Size);
        double variance = predicted.NoiseCovariance()[0, 0], unit = 1 / Math.Sqrt(predicted.Covariance()[0, 0]);
        if (!double.IsFinite(unit))
            return prior;

        // Column 0 holds E[s^k] and the others E[δx s^k], in units of the residual's deviation.
        using var scope = Workspace.Open();
        var (work, regression) = (scope.Work, regressions[predicted.Components[0]]);
        var moments = new MatrixSpan<double>(work.Zeros<double>((1 + n) * ((2 * Degree) + 1)), 1 + n, (2 * Degree) + 1);
        moments[0, 0] = 1;
        for (var k = 1; k <= 2 * Degree; k++)
        {
            moments[0, k] = k == 1 ? 0 : predicted.SignalMoment(new int[k]) * Math.Pow(unit, k);
            foreach (var (i, moment) in k <= Degree ? predicted.CrossMoment(new int[k]).Index() : [])
                moments[1 + i, k] = moment * Math.Pow(unit, k);
        }

        var floor = regression.Floor > 0 ? MixtureRule.DiscreteFloor * variance * unit * unit : 0;
        for (var row = 0; row <= n; row++)
        {
            regression.AddNoise(moments[row], Math.Sqrt(variance) * unit);
            AddGaussian(moments[row], floor);
        }

        var cross = work.Matrix(Degree, n);
        for (var i = 0; i < n; i++)
            cross.SetColumn(i, moments[1 + i][1..]);
        Span<double> scores = work.Take(Degree), precisions = work.Take(Degree);
        var posterior = work.Copy(prior.Cells[..(n + Packed.Length(n))]);
        regression.Solve(innovation.Residual[0] * unit, moments[0], cross, scores, precisions, work);
        Simd.Accumulate(posterior[..n], scores, cross);
        for (var i = 0; i < n; i++)
        {
            for (var k = 0; k < Degree; k++)
                scores[k] = -precisions[k] * cross[k, i];
            Simd.Accumulate(Packed.Row(posterior[n..], i), scores, cross);
        }

        return prior.WithMoments(posterior);
    }

    private static void AddGaussian(Span<double> moments, double variance)
    {
        for (var k = moments.Length - 1; k > 1 && variance > 0; k--)
        {
            for (var j = 2; j <= k; j += 2)
                moments[k] += SpecialFunctions.Binomial(k, j) * MixtureNoise.Moment(0, variance, j) * moments[k - j];
        }
    }
}
