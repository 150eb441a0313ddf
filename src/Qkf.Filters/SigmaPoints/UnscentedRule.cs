using Qkf.Numerics.Algebra;

namespace Qkf.Filters.SigmaPoints;

/// <summary>The scaled unscented transform. The points along states that are not read would repeat the centre, and merge with it.</summary>
internal sealed record UnscentedRule(double Alpha, double? Beta, double? Kappa) : SigmaPointRule
{
    public override bool HasFourthMoments => false;

    public override PointSet Points(int dimension, int states)
    {
        var spread = Alpha * Alpha * (states + Kappa ?? Math.Max(dimension, 3));
        if (spread <= 0)
            throw Require.Refusal($"The value of kappa is {Kappa}; with {states} states it must be above {-states}.");

        var beta = Beta ?? Math.Max(0, 2 + (Alpha * Alpha) - spread);
        return new(dimension, PointSet.OnAxes(dimension, Math.Sqrt(spread), 1 / (2 * spread)), 1 - (Alpha * Alpha) + beta);
    }
}
