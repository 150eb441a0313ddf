using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Rules;

/// <summary>
/// The iterated Kalman update: Gauss-Newton steps towards the posterior's mode, each with the sensor linearised about the last result. With
/// points in the place of a Jacobian it is iterated posterior linearisation.
/// </summary>
/// <param name="Iterations">The most steps that are taken.</param>
internal sealed record IteratedRule(int Iterations) : UpdateRule
{
    // A step of 1e-8 deviations.
    private const double Converged = 1e-16;

    private const int MostHalvings = 20;

    public override Estimate Correct(Estimate prior, Innovation innovation)
    {
        var (current, misfit) = (prior, innovation.Misfit(prior.Mean));
        for (var iteration = 0; iteration < Iterations; iteration++)
        {
            var next = innovation.KalmanUpdate(linearizedAbout: iteration == 0 ? null : current);
            if (next.Nees(current.Mean) < Converged)
                return next;

            // A full step can overshoot on a sharp curve, and then swing to and fro for ever.
            for (var halvings = 0; !(innovation.Misfit(next.Mean) <= misfit * (1 + 1e-12)); halvings++)
            {
                if (halvings == MostHalvings)
                    return iteration == 0 ? innovation.KalmanUpdate() : next;
                next = Halfway(current, next);
            }

            (current, misfit) = (next, innovation.Misfit(next.Mean));
        }

        return current;
    }

    private static Estimate Halfway(Estimate from, Estimate to)
    {
        double[] moments = [.. to.Mean, .. to.PackedCovariance];
        for (var i = 0; i < to.Size; i++)
            moments[i] -= (to.Angles.Contains(i) ? Angle.Wrap(to.Mean[i] - from.Mean[i]) : to.Mean[i] - from.Mean[i]) / 2;
        return to.WithMoments(moments);
    }
}
