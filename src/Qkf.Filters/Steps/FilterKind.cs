using Qkf.Filters.Estimates;

namespace Qkf.Filters.Steps;

/// <summary>A filter by its usual name: a choice of moments for each step, and a kind of update.</summary>
internal sealed record FilterKind(string Name, bool IsQuadratic, Moments PredictMoments, Moments UpdateMoments)
{
    public const int DefaultEnsembleSize = Ensemble.DefaultSize;

    // A prediction needs only a covariance, so the quadratic kinds spend their fifth-degree points on the update alone.
    public static IReadOnlyList<FilterKind> All { get; } =
    [
        new("ekf", false, Moments.Linearized, Moments.Linearized),
        new("ukf", false, Moments.Unscented(), Moments.Unscented()),
        new("ckf", false, Moments.Cubature, Moments.Cubature),
        new("enkf", false, Moments.Ensemble, Moments.Ensemble),
        new("qekf", true, Moments.Linearized, Moments.Linearized),
        new("qukf", true, Moments.Unscented(), Moments.FifthDegree),
        new("qckf", true, Moments.Cubature, Moments.FifthDegreeCubature),
        new("qenkf", true, Moments.Ensemble, Moments.Ensemble),
        new("gmekf", false, Moments.Linearized, Moments.Linearized) { IsMixture = true },
        new("gmukf", false, Moments.Unscented(), Moments.Unscented()) { IsMixture = true },
    ];

    public bool IsMixture { get; private init; }

    public bool IsLinear => !IsQuadratic && !IsMixture;

    public bool IsEnsemble => UpdateMoments == Moments.Ensemble;

    /// <summary>The linear filter that this one is compared with; itself, if it is linear.</summary>
    public FilterKind LinearTwin => All.First(kind => kind.IsLinear && kind.PredictMoments == PredictMoments);

    public Update UpdateFor(Sensor sensor, Moments? moments = null) =>
        IsMixture ? Update.Mixture(sensor, moments ?? UpdateMoments)
        : IsQuadratic ? Update.Quadratic(sensor, moments ?? UpdateMoments)
        : Update.Linear(sensor, moments ?? UpdateMoments);
}
