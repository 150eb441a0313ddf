using Qkf.Filters.SigmaPoints;
using Qkf.Filters.Transforms;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters;

/// <summary>How a distribution's moments pass through a function: by linearisation, sigma points or an ensemble.</summary>
public abstract record Moments
{
    private protected Moments()
    {
    }

    /// <summary>Through the Jacobian at the mean, as in the extended Kalman filter.</summary>
    public static Moments Linearized { get; } = new LinearizedMoments();

    /// <summary>The 2n points of the cubature Kalman filter. Exact to the third degree, which suits linear updates.</summary>
    public static Moments Cubature { get; } = Of(new UnscentedRule(1, 0, 0));

    /// <summary>
    /// Points with positive weights that are exact to at least the fifth degree, as a quadratic update needs. Their
    /// number grows with the square of the number of states read.
    /// </summary>
    public static Moments FifthDegree { get; } = Of(new ConjugateRule());

    /// <summary>The 2n² + 1 points of the fifth-degree cubature Kalman filter. Some weights are negative above four states.</summary>
    public static Moments FifthDegreeCubature { get; } = Of(new SphericalRadialRule());

    /// <summary>Random members that travel in the estimate; see <see cref="Estimate.WithEnsemble"/>.</summary>
    public static Moments Ensemble { get; } = new EnsembleMoments();

    /// <summary>
    /// The 2n + 1 points of the scaled unscented transform. Their fourth moments are wrong above one state, so prefer
    /// <see cref="FifthDegree"/> in a quadratic update.
    /// </summary>
    /// <param name="alpha">Scales the points' distance from the mean. The default is 1.</param>
    /// <param name="beta">
    /// Adds weight to the centre in covariances. The default matches a Gaussian's fourth moment along an axis, or is 0.
    /// </param>
    /// <param name="kappa">
    /// The points lie <c>alpha · √(n + kappa)</c> deviations out. By default <c>n + kappa</c> is the number of states read, and at least 3.
    /// </param>
    public static Moments Unscented(double? alpha = null, double? beta = null, double? kappa = null) => Of(new UnscentedRule(
        Require.Positive(alpha ?? 1, "value of alpha"),
        beta is { } b ? Require.Finite(b, "value of beta") : null,
        kappa is { } k ? Require.Finite(k, "value of kappa") : null));

    /// <summary>A full grid, exact to degree <c>2 · pointsPerAxis − 1</c>. It has <c>pointsPerAxisⁿ</c> points for n states read.</summary>
    public static Moments GaussHermite(int pointsPerAxis = 5) =>
        pointsPerAxis is >= 2 and <= GaussHermiteRule.MostPointsPerAxis
            ? Of(new GaussHermiteRule(pointsPerAxis))
            : throw Require.Refusal(
                $"Gauss-Hermite takes from 2 to {GaussHermiteRule.MostPointsPerAxis} points an axis, not {pointsPerAxis}.");

    /// <summary>Points of your own, for predictions and for every kind of update.</summary>
    /// <param name="points">
    /// For a number of dimensions, weighted points that have the mean and covariance of a standard Gaussian. It must be a pure function.
    /// </param>
    public static Moments FromPoints(Func<int, IEnumerable<(double[] Point, double Weight)>> points) =>
        Of(new CustomRule(points ?? throw new ArgumentNullException(nameof(points))));

    internal abstract Propagator PropagatorFor(Dynamics dynamics);

    internal abstract Projector ProjectorFor(Model model, bool needsFourthMoments);

    private static SigmaPointMoments Of(SigmaPointRule rule) => new(rule);
}
