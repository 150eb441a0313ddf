using Qkf.Filters.Estimates;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Updates;

/// <summary>The linear sensor that a projection amounts to: its Jacobian, or else the slope that best explains its points.</summary>
internal readonly ref struct StatisticalLinearization
{
    /// <summary>Curvature is found by a subtraction, and below this share of the signal it is rounding.</summary>
    public const double CurvatureShare = 1e-10;

    public StatisticalLinearization(FilterState state, Projection projection, Workspace work)
    {
        var (definition, m) = (projection.Plan.LinearDefinition, projection.Residual.Length);
        Signal = definition.SignalOf(state.Current.AsReals(), projection.Cells.AsReals(), work);
        Noise = StatedNoise = definition.NoiseOf(projection.Noise.AsReals(), work).Pyy;
        if (definition.Layout.Jacobian is not null)
        {
            Slope = Rectangular<Real>.Reading(projection.Cells[m..].AsReals(), m, state.Size, work);
            return;
        }

        var solved = Dense.Transpose(Signal.Pyx.Cells, work);
        new Ldl<Real>(state.PackedCovariance.AsReals(), state.Size, work).Solve(solved);
        Slope = new(Dense.Transpose(solved, work), work);
        var curvature = work.Copy((Signal.Pyy - Slope.TimesTransposed(Signal.Pyx)).Cells);
        Packed.ClearNegligible<Real>(curvature, Signal.Pyy.Cells, m, CurvatureShare);
        Noise += new Symmetric<Real>(curvature, m, work);
    }

    public MeasurementMoments<Real> Signal { get; }

    public Rectangular<Real> Slope { get; }

    public Symmetric<Real> StatedNoise { get; }

    /// <summary>The stated noise, and what the slope leaves unexplained.</summary>
    public Symmetric<Real> Noise { get; }
}
