namespace Qkf.Filters.Tests;

/// <summary>
/// The paper's update in plain MathNet, with its full Kronecker squares and its equation numbers: the oracle for the compiled one. The
/// square makes P_YY singular, so it takes the pseudo-inverse.
/// </summary>
internal static class PaperUpdate
{
    /// <summary>The QEKF, for a Gaussian prior and a sensor that is the line <c>ŷ + H δx</c>.</summary>
    public static Gaussian Extended(Gaussian prior, Vector predicted, Matrix H, Noise noise, Vector y)
    {
        var (Pxx, n) = (prior.Covariance, prior.Mean.Count);
        var Sxxx = Matrix.Build.Dense(n, n * n); // (45)
        var Kxxxx = Fourth(n, (i, j, k, m) => (Pxx[i, j] * Pxx[k, m]) + (Pxx[i, k] * Pxx[j, m]) + (Pxx[i, m] * Pxx[j, k])); // (46)
        var H2 = H.KroneckerProduct(H);
        var Pxy = Pxx * H.Transpose(); // (38)
        var Pxy2 = Sxxx * H2.Transpose(); // (39)
        return Update(
            prior, y - predicted, Pxy, Pxy2, H * Pxx * H.Transpose(), H * Sxxx * H2.Transpose(), H2 * Kxxxx * H2.Transpose(), noise);
    }

    /// <summary>The QUKF, with the 2n + 1 points of (47) to (52) for alpha = 1 and beta = 0.</summary>
    public static Gaussian Unscented(Gaussian prior, Func<Vector, Vector> h, double kappa, Noise noise, Vector y)
    {
        var n = prior.Mean.Count;
        var C = ((n + kappa) * prior.Covariance).Cholesky().Factor; // (48)
        Vector[] dX = [0 * prior.Mean, .. C.EnumerateColumns(), .. (-C).EnumerateColumns()]; // (49), (58)
        double[] w = [kappa / (n + kappa), .. Enumerable.Repeat(1 / (2 * (n + kappa)), 2 * n)]; // (50) to (52)
        var Y = Array.ConvertAll(dX, dx => h(prior.Mean + dx)); // (56)
        var predicted = Y.Zip(w, (point, weight) => weight * point).Aggregate((a, b) => a + b); // (57)
        var dY = Array.ConvertAll(Y, point => point - predicted); // (59)
        var dY2 = Array.ConvertAll(dY, Square); // (60)
        return Update(prior, y - predicted, Sum(dX, dY), Sum(dX, dY2), Sum(dY, dY), Sum(dY, dY2), Sum(dY2, dY2), noise); // (61) to (65)

        Matrix Sum(Vector[] a, Vector[] b) => w.Select((weight, i) => weight * a[i].OuterProduct(b[i])).Aggregate((p, q) => p + q);
    }

    private static Gaussian Update(Gaussian prior, Vector raw, Matrix Pxy, Matrix Pxy2, Matrix Z, Matrix Z3, Matrix Z4, Noise noise)
    {
        var m = noise.Size;
        var R = Matrix.Build.Dense(m, m, noise.Covariance);
        var Pyy = Z + R; // (42), (66)
        var Pyy2 = Z3 + Matrix.Build.Dense(m, m * m, (i, jk) => noise.ThirdMoment(i, jk / m, jk % m)); // (43), (67)

        // The paper's terms in m() are the Kronecker products with the two factors of the square exchanged.
        var exchange = Fourth(m, (i, j, k, l) => i == l && j == k ? 1 : 0);
        var Py2y2 = Z4 + Fourth(m, noise.FourthMoment)
            + Z.KroneckerProduct(R) + (Z.KroneckerProduct(R) * exchange)
            + R.KroneckerProduct(Z) + (R.KroneckerProduct(Z) * exchange)
            + V(Z).OuterProduct(V(R)) + V(R).OuterProduct(V(Z)); // (44), (68)

        var dy = raw - Vector.Build.Dense(m, noise.Mean); // (32)
        var PxY = Pxy.Append(Pxy2); // (37)
        var PYY = Pyy.Append(Pyy2).Stack(Pyy2.Transpose().Append(Py2y2 - V(Pyy).OuterProduct(V(Pyy)))); // (41)
        var svd = PYY.Svd();
        var inverse = Matrix.Build.DenseOfDiagonalVector(svd.S.Map(value => value > 1e-11 * svd.S[0] ? 1 / value : 0));
        var K = PxY * svd.VT.Transpose() * inverse * svd.U.Transpose(); // (34)
        return new(
            prior.Mean + (K * Vector.Build.Dense([.. dy, .. Square(dy) - V(Pyy)])), // (35)
            prior.Covariance - (K * PYY * K.Transpose())); // (36)
    }

    private static Vector Square(Vector a) => V(a.OuterProduct(a)); // (33)

    private static Vector V(Matrix a) => Vector.Build.Dense(a.ToRowMajorArray());

    private static Matrix Fourth(int size, Func<int, int, int, int, double> moment) =>
        Matrix.Build.Dense(size * size, size * size, (ij, kl) => moment(ij / size, ij % size, kl / size, kl % size));
}
