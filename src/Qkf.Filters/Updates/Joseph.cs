using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Updates;

/// <summary>
/// The linear update's covariance as a sum of squares, <c>(I − K H) P (I − K H)' + K R K'</c>. It costs more than
/// subtracting from P, and keeps its digits where a diffuse prior meets a sharp sensor.
/// </summary>
internal static class Joseph
{
    // I − K H is known to about 1e-14, so a variance that shrank by its square is an exact zero.
    private const double ExactShare = 1e-28;

    // Curvature is found by a subtraction, and below this share of the signal it is rounding.
    private const double CurvatureShare = 1e-10;

    public static void Recompute(FilterState state, ProjectionLayout layout, in Correction correction, Workspace work)
    {
        int n = state.Size, m = layout.Features.Components;
        var prior = state.PackedCovariance.AsReals();
        var projection = correction.Projection.AsReals();
        var joint = correction.Joint(state, layout, quadratic: false, work);
        var jacobian = layout.Jacobian is null ? Regress(joint, prior, work) : new MatrixSpan<Real>(projection[m..], m, n);

        new Ldl<Real>(joint.Residual, m, work).Solve(joint.Cross);
        var gain = Dense.Transpose(joint.Cross, work);

        // K H − I: the sign is lost in the square.
        var keep = Dense.Multiply(gain, jacobian, work);
        for (var i = 0; i < n; i++)
            keep[i, i] -= 1;

        var covariance = state.Candidate.Slice(n, prior.Length).AsReals();
        covariance.Clear();
        Packed.AddSandwich(covariance, keep, prior, work);
        Packed.AddSandwich(covariance, gain, joint.Noise, work);
        ClearNegligible(covariance, prior, n, ExactShare);
    }

    /// <summary>The slope that best explains the measurement. What it leaves unexplained joins the noise.</summary>
    private static MatrixSpan<Real> Regress(Joint<Real> joint, ReadOnlySpan<Real> prior, Workspace work)
    {
        var solved = Dense.Transpose(joint.Cross, work);
        new Ldl<Real>(prior, solved.Rows, work).Solve(solved);
        var jacobian = Dense.Transpose(solved, work);

        var curvature = work.Zeros<Real>(joint.Signal.Length);
        Packed.AddProduct(curvature, jacobian, joint.Cross);
        for (var cell = 0; cell < curvature.Length; cell++)
            curvature[cell] = joint.Signal[cell] - curvature[cell];
        ClearNegligible(curvature, joint.Signal, jacobian.Rows, CurvatureShare);
        for (var cell = 0; cell < curvature.Length; cell++)
            joint.Noise[cell] += curvature[cell];
        return jacobian;
    }

    private static void ClearNegligible(Span<Real> covariance, ReadOnlySpan<Real> reference, int size, double share)
    {
        for (var i = 0; i < size; i++)
        {
            if (covariance[Packed.Index(i, i)].Value > share * reference[Packed.Index(i, i)].Value)
                continue;
            for (var j = 0; j < size; j++)
                covariance[Packed.Index(i, j)] = 0;
        }
    }
}
