using Qkf.Filters.Estimates;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Updates;

/// <summary>The linear sensor that a projection amounts to: its Jacobian, or else the slope that best explains its points.</summary>
internal readonly ref struct StatisticalLinearization
{
    // Curvature is found by a subtraction, and below this share of the signal it is rounding.
    private const double CurvatureShare = 1e-10;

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
        ClearNegligible(curvature, Signal.Pyy, CurvatureShare);
        Noise += new Symmetric<Real>(curvature, m, work);
    }

    public MeasurementMoments<Real> Signal { get; }

    public Rectangular<Real> Slope { get; }

    public Symmetric<Real> StatedNoise { get; }

    /// <summary>The stated noise, and what the slope leaves unexplained.</summary>
    public Symmetric<Real> Noise { get; }

    /// <summary>Clears the row and column of each variance that is below a share of its reference.</summary>
    public static void ClearNegligible(Span<Real> covariance, Symmetric<Real> reference, double share)
    {
        for (var i = 0; i < reference.Size; i++)
        {
            if (covariance[Packed.Index(i, i)].Value > share * reference.Cells[Packed.Index(i, i)].Value)
                continue;
            for (var j = 0; j < reference.Size; j++)
                covariance[Packed.Index(i, j)] = 0;
        }
    }
}
