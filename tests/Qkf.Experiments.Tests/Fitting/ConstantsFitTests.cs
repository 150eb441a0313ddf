using Qkf.Experiments.Fitting;

namespace Qkf.Experiments.Tests.Fitting;

/// <summary>The search on the likelihood of a Gaussian sample, whose maximum and standard errors are known.</summary>
public class ConstantsFitTests
{
    [Theory]
    [InlineData(50, 0, 1)]
    [InlineData(50, 5, 1e-5)]
    [InlineData(1e5, -400, 1e6)]
    [InlineData(1e5, 0.01, 0.04)]
    public void The_mean_and_variance_are_found_from_far_off_and_across_zero(double count, double mean, double variance)
    {
        var fit = Fit(values => Likelihood(count, values[0], values[1]), mean, variance);

        var (meanError, varianceError) = (Math.Sqrt(4 / count), 4 * Math.Sqrt(2 / count));
        Assert.True(fit.Converged);
        Assert.Equal(-3, fit.Constants["a"].Value, 0.01 * meanError);
        Assert.Equal(4, fit.Constants["b"].Value, 0.01 * varianceError);
        Assert.Equal(meanError, fit.Constants["a"].Std!.Value, 0.01 * meanError);
        Assert.Equal(varianceError, fit.Constants["b"].Std!.Value, 0.01 * varianceError);
    }

    [Theory]
    [InlineData(50, true)]
    [InlineData(1e5, true)]
    [InlineData(50, false)]
    [InlineData(1e5, false)]
    public void Constants_that_act_only_together_are_undetermined_and_the_others_are_not(double count, bool isProduct)
    {
        var fit = Fit(values => Likelihood(count, values[0], isProduct ? values[1] * values[2] : values[1] + values[2]), -1, 1, 1.5);

        Assert.Equal([true, false, false], fit.Constants.Values.Select(constant => constant.Determined));
        Assert.Contains("a change in c makes up", fit.Constants["b"].Undetermined, StringComparison.Ordinal);
        Assert.Equal(Likelihood(count, -3, 4), fit.LogLikelihood, 1e-3);
    }

    [Fact]
    public void A_constant_without_effect_keeps_its_value_and_one_that_wants_zero_says_so()
    {
        var fit = Fit(values => values[1] < 0 ? double.NegativeInfinity : Likelihood(100, -3, 5 + values[1]), 7, 1);

        Assert.Equal((7, null), (fit.Constants["a"].Value, fit.Constants["a"].Std));
        Assert.Contains("does not depend", fit.Constants["a"].Undetermined, StringComparison.Ordinal);
        Assert.Contains("down to zero", fit.Constants["b"].Undetermined, StringComparison.Ordinal);
    }

    [Fact]
    public void A_likelihood_that_is_nowhere_finite_has_no_fit() =>
        Assert.Null(ConstantsFit.Maximize([("a", 1)], _ => double.NegativeInfinity));

    /// <summary>Of a sample with mean -3 and variance 4.</summary>
    private static double Likelihood(double count, double mean, double variance) => variance > 0
        ? -count / 2 * (Math.Log(Math.Tau * variance) + ((4 + Math.Pow(mean + 3, 2)) / variance))
        : double.NegativeInfinity;

    private static ConstantsFit Fit(Func<double[], double> likelihood, params double[] starts) =>
        ConstantsFit.Maximize([.. starts.Select((start, i) => ($"{(char)('a' + i)}", start))], likelihood)!;
}
