using MathNet.Numerics.LinearAlgebra;
using Qkf.Filters.Estimates;
using Qkf.Filters.Transforms;
using Qkf.Filters.Updates;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters;

/// <summary>A measurement beside what a prior predicts of it: what an <see cref="UpdateRule"/> works with.</summary>
public sealed class Innovation
{
    private readonly MeasurementPredictor predictor;
    private readonly Estimate prior;
    private readonly FilterState state;
    private readonly KeptMeasurement measurement;
    private readonly UpdatePlan plan;
    private readonly double[] cells;
    private readonly double[] noise;
    private readonly double[] signal;
    private readonly double[] residual;
    private readonly double[] misfitNoise;
    private readonly Lazy<PredictedMeasurement> predicted;

    internal Innovation(MeasurementPredictor predictor, Estimate prior, KeptMeasurement measurement)
    {
        (this.predictor, this.prior, state, this.measurement) = (predictor, prior, new(prior), measurement);
        using var scope = Workspace.Open();
        var projection = predictor.Compare(state, measurement.View, scope.Work);
        (plan, cells, noise) = (projection.Plan, [.. projection.Cells[..projection.Plan.Layout.Length]], [.. projection.Noise]);
        signal = [.. projection.Signal(state, scope.Work)];
        residual = [.. measurement.Components.Select((_, k) => measurement.View.Scale(k) * cells[k])];
        misfitNoise = [.. Updates.Misfit.NoiseOf(projection, signal, scope.Work)];
        predicted = new(() => PredictedMeasurement.Of(predictor, prior, measurement));
    }

    /// <summary>The prediction of the components that are present.</summary>
    public PredictedMeasurement Predicted => predicted.Value;

    /// <summary>The measurement less its prediction, with angles wrapped.</summary>
    public ReadOnlySpan<double> Residual => residual;

    /// <summary>The normalised innovation squared, <c>r' S⁻¹ r</c>.</summary>
    public double Nis => Diagnosis.Nis;

    /// <summary>The states that the sensor reads.</summary>
    internal ReadOnlySpan<int> Reads => measurement.Sensor.Model.Reads.AsSpan();

    internal Diagnosis Diagnosis => new(signal);

    internal Projection Projection => new(plan, cells, noise);

    /// <summary>A copy of the residual.</summary>
    public Vector<double> ResidualVector() => Vector<double>.Build.DenseOfArray(residual);

    /// <summary>The prior after the linear update.</summary>
    /// <param name="noiseFactor">Multiplies R, as a robust update does to a measurement that it doubts.</param>
    /// <param name="linearizedAbout">Where the sensor is linearised, if not at the prior. Iteration passes its last result.</param>
    public Estimate KalmanUpdate(double noiseFactor = 1, Estimate? linearizedAbout = null)
    {
        using var scope = Workspace.Open();
        var work = scope.Work;
        var scaled = work.Zeros<double>(noise.Length);
        Simd.Accumulate(scaled, [Require.Positive(noiseFactor, "factor on the noise")], new(noise, 1, noise.Length));
        var projection = linearizedAbout is null ? new(plan, cells, scaled) : Relinearize(linearizedAbout, scaled, work);

        // Where the sensor's model is not finite, the best that is known is what the caller already has.
        var posterior = new FilterState(prior);
        if (!projection.ProposeLinear(posterior, work).IsFinite)
            return linearizedAbout ?? prior;
        posterior.Accept();
        return prior.WithMoments(posterior.Current);
    }

    /// <summary>
    /// How badly a state explains the prior and the measurement: <c>(x − x⁻)' P⁻¹ (x − x⁻) + (y − h(x))' R⁻¹ (y − h(x))</c>. For Gaussian
    /// noise it is least at the posterior's mode.
    /// </summary>
    public double Misfit(ReadOnlySpan<double> mean)
    {
        using var scope = Workspace.Open();
        Require.Length(mean.Length, prior.Size, "mean");
        return Updates.Misfit.Of(mean, state, measurement.View, misfitNoise, scope.Work);
    }

    /// <summary>One component alone, predicted afresh from an estimate that the earlier ones may have corrected.</summary>
    public Innovation OfComponent(int index, Estimate from)
    {
        ArgumentNullException.ThrowIfNull(from);
        Require.Length(from.Size, prior.Size, "estimate");
        var component = measurement.Components[Require.Index(index, measurement.Components.Length)];
        return new(predictor, from, measurement with { Components = [component] });
    }

    /// <summary>The logarithm of S's determinant, with the sensor linearised about the prior or about another estimate.</summary>
    internal double LogDeterminant(Estimate? linearizedAbout = null)
    {
        using var scope = Workspace.Open();
        var report = linearizedAbout is null ? signal : Relinearize(linearizedAbout, noise, scope.Work).Signal(state, scope.Work);
        return -2 * Math.Log(new Diagnosis(report).Likelihood(residual.Length).Factor);
    }

    /// <summary>The sensor as the line <c>h(x) ≈ ŷ + H (x − x̂)</c> that fits it about another estimate x̂.</summary>
    private Projection Relinearize(Estimate about, Span<double> scaledNoise, Workspace work)
    {
        Require.Length(about.Size, prior.Size, "estimate");
        var there = new FilterState(about);
        var projection = predictor.Compare(there, measurement.View, work);
        var line = new StatisticalLinearization(there, new(plan, projection.Cells, scaledNoise), work);

        var offset = work.Take(prior.Size);
        for (var i = 0; i < offset.Length; i++)
            offset[i] = about.Mean[i] - prior.Mean[i];
        Angle.Wrap(offset, prior.Angles.AsSpan());
        var slope = line.Slope.Cells.AsDoubles();
        var straight = work.Take(slope.Rows + slope.Cells.Length);
        for (var k = 0; k < slope.Rows; k++)
            straight[k] = projection.Residual[k] + Simd.Dot(slope[k], offset);
        slope.Cells.CopyTo(straight[slope.Rows..]);
        return new(plan.Straightened, straight, line.Noise.Cells.AsDoubles());
    }
}
