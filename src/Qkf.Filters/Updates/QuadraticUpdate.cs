using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Updates;

/// <summary>
/// The update of Servadio and Cherian, "Quadratic Extended and Unscented Kalman Filter Updates" (IEEE MFI 2025), in the paper's symbols
/// and with its equation numbers. Every quadratic filter runs this code. With no products among the terms it is the Kalman update, and
/// every linear filter runs it too.
/// </summary>
/// <remarks>
/// <para>
/// y2 stands for y^[2], Y for the augmented measurement, and bar for the paper's overline: the measurement without its noise η.
/// </para>
/// <para>
/// We depart from the paper in two ways. The square holds each product once, since the full Kronecker square makes P_YY singular. And it
/// comes first in Y, so that the zero block of (39) drops out of the gain.
/// </para>
/// <para>On symbols this code records itself, and the record is compiled for each size without its zeros and copies.</para>
/// </remarks>
internal readonly ref struct QuadraticUpdate<T>
    where T : struct, IScalar<T>
{
    private readonly Monomials terms;

    /// <param name="terms">The entries of Y.</param>
    /// <param name="bar">From <see cref="Linearize"/> for the QEKF, or the sums (61) to (65) over points for the QUKF.</param>
    /// <param name="eta">The noise's moments: P_ηη, S_ηηη and K_ηηηη.</param>
    /// <param name="mayBeIndefinite">Whether negative weights can have given moments that no distribution has.</param>
    public QuadraticUpdate(Monomials terms, MeasurementMoments<T> bar, MeasurementMoments<T> eta, bool mayBeIndefinite = false)
    {
        this.terms = terms;
        Pyy = bar.Pyy + eta.Pyy; // (42), (66)
        var Pyy2 = bar.Pyy2 + eta.Pyy2; // (43), (67)
        var Py2y2 = bar.Py2y2 + eta.Py2y2 + terms.MixedMoments(bar.Pyy, eta.Pyy); // (44), (68)

        var PYx = Rectangular<T>.Stack(bar.Py2x, bar.Pyx); // (37), transposed
        PYY = Symmetric<T>.FromBlocks(Py2y2 - terms.V(Pyy).Outer(), Pyy2, Pyy); // (41)
        K = new(PYx, PYY, mayBeIndefinite); // (34): K = P_xY P_YY⁻¹
    }

    public Symmetric<T> Pyy { get; }

    public Symmetric<T> PYY { get; }

    public Gain<T> K { get; }

    /// <summary>
    /// The QEKF's moments for a Gaussian prior, whose S_xxx is zero (45) and whose K_xxxx follows from P_xx (46). For another prior, see
    /// <see cref="Transforms.ShapedProjector"/>.
    /// </summary>
    public static MeasurementMoments<T> Linearize(Monomials terms, Symmetric<T> Pxx, Rectangular<T> H)
    {
        var Pyx = H * Pxx; // (38), transposed
        var Pyy = Pyx.TimesTransposed(H); // Before (42): H P_xx H'
        return new()
        {
            Pyx = Pyx,
            Py2x = Rectangular<T>.Zero(0, Pxx.Size, Pxx.Work), // (39). A block of zeros is left out.
            Pyy = Pyy,
            Pyy2 = Rectangular<T>.Zero(terms.Components, terms.Products, Pxx.Work), // (43): H S_xxx H^[2]'
            Py2y2 = terms.Isserlis(Pyy), // (44): H^[2] K_xxxx H^[2]'
        };
    }

    /// <summary>The residual δy of (32), with its square (33) less that square's mean: the bracket in (35).</summary>
    public Rectangular<T> Augment(Rectangular<T> dy) => Rectangular<T>.Concat(terms.Square(dy) - terms.V(Pyy), dy);

    /// <summary>(35).</summary>
    public Rectangular<T> Mean(Rectangular<T> x, Rectangular<T> dy) => x + (K * Augment(dy));

    /// <summary>(36): P_xx − K P_YY K'.</summary>
    public Symmetric<T> Covariance(Symmetric<T> Pxx) => Pxx - K.TimesPYYTimesTransposed();
}
