namespace Qkf.Filters.Tests;

/// <summary>The textbook Kalman filter on MathNet matrices, as an independent reference.</summary>
internal sealed record Gaussian(Vector Mean, Matrix Covariance)
{
    public static Gaussian Of(Estimate estimate) => new(estimate.MeanVector(), estimate.CovarianceMatrix());

    public Gaussian Predict(Matrix f, Matrix q) => new(f * Mean, (f * Covariance * f.Transpose()) + q);

    public Gaussian Update(Matrix h, Matrix r, double[] y)
    {
        var gain = Covariance * h.Transpose() * ((h * Covariance * h.Transpose()) + r).Inverse();
        return new(Mean + (gain * (Vector.Build.Dense(y) - (h * Mean))), Covariance - (gain * h * Covariance));
    }
}
