namespace Qkf.Filters.Tests;

/// <summary>Assertions that numbers agree to a tolerance, relative to the largest expected one.</summary>
internal static class Close
{
    public static void Equal(ReadOnlySpan<double> expected, ReadOnlySpan<double> actual, double tolerance = 1e-9)
    {
        Assert.Equal(expected.Length, actual.Length);
        var scale = expected.ToArray().Max(Math.Abs);
        for (var i = 0; i < expected.Length; i++)
            Assert.Equal(expected[i], actual[i], tolerance * (scale > 0 ? scale : 1));
    }

    public static void Equal(Matrix expected, Matrix actual, double tolerance = 1e-9) =>
        Equal(expected.ToRowMajorArray(), actual.ToRowMajorArray(), tolerance);

    public static void Equal(Gaussian expected, Estimate actual, double tolerance = 1e-9)
    {
        Equal(expected.Mean.ToArray(), actual.Mean, tolerance);
        Equal(expected.Covariance, actual.CovarianceMatrix(), tolerance);
    }
}
