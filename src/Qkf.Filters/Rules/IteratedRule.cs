using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Rules;

/// <summary>
/// The iterated Kalman update: Gauss-Newton steps towards the posterior's mode, each with the sensor linearised about the last result. With
/// points in the place of a Jacobian it is iterated posterior linearisation.
/// </summary>
/// <param name="Iterations">The most steps that are taken.</param>
internal sealed record IteratedRule(int Iterations) : UpdateRule
{
    // A step of a millionth of a deviation.
    private const double Converged = 1e-12;

    private const int MostHalvings = 20;

    // A change in the logarithm of S's determinant that matters: a fifth of a variance, or a tenth of a slope.
    private static readonly double SlopeChange = Math.Log(1.2);

    public override Estimate Correct(Estimate prior, Innovation innovation)
    {
        var (current, misfit) = (prior, innovation.Misfit(prior.Mean));
        for (var iteration = 0; iteration < Iterations; iteration++)
        {
            var next = innovation.KalmanUpdate(linearizedAbout: iteration == 0 ? null : current);
            if (next.Nees(current.Mean) < Converged)
                return next;

            // Points make the first step a little biased, so it may lead uphill however short it is. The later ones put that right.
            if ((Shortened(current, next, misfit, innovation) ?? (iteration == 0 ? next : null)) is not { } taken)
                return next.WithMoments([.. current.Mean, .. next.PackedCovariance]);
            (current, misfit) = (taken, innovation.Misfit(taken.Mean));
        }

        return current;
    }

    /// <summary>
    /// The mode is drawn to where the sensor is steep, as a bearing is beside its observer: any residual is cheap to explain there. A
    /// steeper slope also claims more information. So it is believed only if it holds to a deviation on each side of the result.
    /// </summary>
    internal override bool Trusts(Estimate posterior, Innovation innovation)
    {
        var atMode = innovation.LogDeterminant(posterior);
        if (!(atMode - innovation.LogDeterminant() > SlopeChange))
            return true;
        foreach (var read in innovation.Reads)
        {
            if (posterior.Variance(read) > 0 && (Differs(Moved(posterior, read, -1)) || Differs(Moved(posterior, read, 1))))
                return false;
        }

        return true;

        bool Differs(Estimate nearby) => Math.Abs(innovation.LogDeterminant(nearby) - atMode) > SlopeChange;
    }

    /// <summary>The estimate with one state moved by some deviations, and the others as their covariances with it say.</summary>
    private static Estimate Moved(Estimate estimate, int state, double deviations)
    {
        double[] moments = [.. estimate.Mean, .. estimate.PackedCovariance];
        for (var i = 0; i < estimate.Size; i++)
            moments[i] += deviations * estimate.Covariance(i, state) / Math.Sqrt(estimate.Variance(state));
        return estimate.WithMoments(moments);
    }

    /// <summary>A full step can overshoot on a sharp curve, and then swing to and fro for ever. Null if no part of it helps.</summary>
    private static Estimate? Shortened(Estimate from, Estimate to, double misfit, Innovation innovation)
    {
        for (var halvings = 0; halvings < MostHalvings; halvings++, to = Halfway(from, to))
        {
            if (innovation.Misfit(to.Mean) <= misfit * (1 + 1e-12))
                return to;
        }

        return null;
    }

    private static Estimate Halfway(Estimate from, Estimate to)
    {
        double[] moments = [.. to.Mean, .. to.PackedCovariance];
        for (var i = 0; i < to.Size; i++)
            moments[i] -= (to.Angles.Contains(i) ? Angle.Wrap(to.Mean[i] - from.Mean[i]) : to.Mean[i] - from.Mean[i]) / 2;
        return to.WithMoments(moments);
    }
}
