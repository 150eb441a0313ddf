using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;
using Qkf.Filters;
using Qkf.Numerics.Algebra;

namespace Qkf.Tracking.Gating;

/// <summary>Where a track expects its detection in one mode of motion.</summary>
/// <param name="Weight">The probability of the mode.</param>
/// <param name="Mean">The mean of the detection, the noise's bias included.</param>
/// <param name="Covariance">The covariance of the detection without the noise, packed.</param>
internal readonly record struct Forecast(double Weight, ValueArray<double> Mean, ValueArray<double> Covariance)
{
    /// <summary>The factor on each component's noise, or none where the sensor has no scale.</summary>
    public ValueArray<double> Scales { get; init; }

    public double Scale(int i) => Scales.Length == 0 ? 1 : Scales[i];

    public double Variance(int i) => Math.Max(Covariance[Packed.Index(i, i)], 0);
}

/// <summary>The distribution of a sensor's residuals: a track's Gaussian uncertainty plus noise of any shape.</summary>
/// <remarks>
/// Each component has its own distribution, from <see cref="NoiseShape"/>, and their normal scores u are taken to be jointly Gaussian
/// with the residual's correlations C. The gate is <c>u' C^-1 u &lt;= threshold</c>. For Gaussian noise that is the usual ellipsoid;
/// for skewed noise it reaches out along the long tail and draws in on the short one.
/// </remarks>
internal sealed class ResidualModel(Sensor sensor, double gateProbability)
{
    private readonly NoiseShape[] shapes = NoiseShape.Of(sensor.Noise);
    private readonly double threshold = ChiSquared.InvCDF(sensor.Noise.Size, gateProbability);
    private readonly bool[] isAngle = [.. Enumerable.Range(0, sensor.Noise.Size).Select(sensor.Angles.Contains)];

    private readonly double[] noise =
        [.. Enumerable.Range(0, sensor.Noise.Size).SelectMany(i => Enumerable.Range(0, i + 1).Select(j => sensor.Noise.Covariance(i, j)))];

    public int Size => shapes.Length;

    /// <summary>The matrix that makes the noise's covariance the identity, row by row. A noise that has none is refused.</summary>
    public static double[] Whitener(Noise noise)
    {
        try
        {
            return Matrix<double>.Build.Dense(noise.Size, noise.Size, noise.Covariance).Cholesky().Factor.Inverse().ToRowMajorArray();
        }
        catch (ArgumentException)
        {
            throw Require.Refusal($"Tracking weighs detections by their likelihood, so each component needs noise of its own, above zero.");
        }
    }

    /// <summary>An index of a scan's detections, for searches with the boxes of <see cref="TryBound"/>.</summary>
    public PointIndex Index(Scan scan) => new(scan.Values, Size, sensor.Angles.AsSpan());

    /// <summary>A box that holds the gates of all the forecasts. It fails if one of them is not finite.</summary>
    public bool TryBound(ReadOnlySpan<Forecast> forecasts, Span<double> lower, Span<double> upper)
    {
        for (var i = 0; i < Size; i++)
        {
            var (centre, least, most) = (forecasts[0].Mean[i], 0.0, 0.0);
            foreach (var forecast in forecasts)
            {
                var scale = forecast.Scale(i);
                var (below, above) = shapes[i].Reach(Math.Sqrt(threshold), forecast.Variance(i) / (scale * scale));
                var offset = Gap(i, forecast.Mean[i], centre);
                (least, most) = (Math.Min(least, offset + scale * below), Math.Max(most, offset + scale * above));
            }

            if (!double.IsFinite(most - least))
                return false;
            (lower[i], upper[i]) = (centre + least, centre + most);
        }

        return true;
    }

    /// <summary>The weighted sum of the forecasts' densities at a detection. Each is zero outside its own gate.</summary>
    public double Likelihood(ReadOnlySpan<Forecast> forecasts, ReadOnlySpan<double> detection)
    {
        var sum = 0.0;
        foreach (var forecast in forecasts)
            sum += forecast.Weight * Density(forecast, detection);
        return sum;
    }

    private double Gap(int i, double value, double from) => isAngle[i] ? Angle.Wrap(value - from) : value - from;

    private double Density(in Forecast forecast, ReadOnlySpan<double> detection)
    {
        using var scope = Workspace.Open();
        var scores = scope.Work.Take(Size);
        var (logDensity, stretch) = (0.0, 1.0);
        for (var i = 0; i < Size; i++)
        {
            var scale = forecast.Scale(i);
            (var logMarginal, scores[i]) = shapes[i].At(
                Gap(i, detection[i], forecast.Mean[i]) / scale, forecast.Variance(i) / (scale * scale));
            stretch *= scale;
            if (!(scores[i] * scores[i] <= threshold))
                return 0;
            logDensity += logMarginal + scores[i] * scores[i] / 2;
        }

        var correlations = Correlations(forecast, scope.Work);
        correlations.Decorrelate(scores.AsReals());
        var distance = correlations.SquaredLength(scores.AsReals()).Value;
        var inverseDeterminant = 1.0;
        foreach (var inversePivot in correlations.InversePivots)
            inverseDeterminant *= inversePivot.Value;
        return distance <= threshold ? Math.Exp(logDensity - distance / 2) * Math.Sqrt(inverseDeterminant) / stretch : 0;
    }

    private Ldl<Real> Correlations(in Forecast forecast, Workspace work)
    {
        var packed = work.Take(noise.Length);
        var deviations = work.Take(Size);
        for (int i = 0, cell = 0; i < Size; i++, cell++)
        {
            var scale = forecast.Scale(i);
            deviations[i] = Math.Sqrt(forecast.Variance(i) + scale * scale * noise[cell + i]);
            for (var j = 0; j < i; j++, cell++)
                packed[cell] = (forecast.Covariance[cell] + scale * forecast.Scale(j) * noise[cell]) / (deviations[i] * deviations[j]);
            packed[cell] = 1;
        }

        return new Ldl<Real>(packed.AsReals(), Size, work);
    }
}
