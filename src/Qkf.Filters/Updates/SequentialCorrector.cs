using MathNet.Numerics.LinearAlgebra;
using Qkf.Filters.Estimates;
using Qkf.Filters.Noises;
using Qkf.Filters.Transforms;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Updates;

/// <summary>
/// Runs a <see cref="SequentialRule"/>. The sensor is evaluated once. Each component then corrects the prediction of the later ones as it
/// does the state, so a rule that is linear gives exactly the joint linear update.
/// </summary>
internal sealed class SequentialCorrector : Corrector
{
    private readonly ScalarUpdate[] updates;
    private readonly double[] variances;
    private readonly double[]? sharedNoise;

    public SequentialCorrector(Sensor sensor, Moments moments, SequentialRule rule, StepStatus status, Safeguard? safeguard = null)
        : this(new(sensor, moments, isQuadratic: false), sensor.Noise, rule, status) => Safeguard = safeguard;

    private SequentialCorrector(LeastSquaresCorrector linear, Noise noise, SequentialRule rule, StepStatus status)
        : base(linear.Predictor)
    {
        (Linear, Status) = (linear, status);
        (var own, sharedNoise) = Separate(noise);
        var updateByNoise = own.Distinct().ToDictionary(part => part, rule.For);
        (updates, variances) = ([.. own.Select(part => updateByNoise[part])], [.. own.Select(part => part.Covariance(0, 0))]);
    }

    public LeastSquaresCorrector Linear { get; }

    /// <summary>What an update that the rule has made reports.</summary>
    public StepStatus Status { get; }

    public Safeguard? Safeguard { get; }

    public bool HasSharedNoise => sharedNoise is not null;

    public override void Correct(FilterState state, in Measurement measurement, double gate, Workspace work)
    {
        var projection = Predictor.Compare(state, measurement, work);
        var signal = projection.Signal(state, work);
        var diagnosis = new Diagnosis(signal);
        var corrections = work.Take(2 * measurement.Count);
        var (logDensity, evidence) = Condition(signal, projection, measurement, corrections, work);
        var likelihood = double.IsNaN(logDensity) ? diagnosis.Likelihood(measurement.Count) : new(1, logDensity);
        var isAccurate = diagnosis.IsAccurate && !ExtendedPrecision.IsHeld(state);
        if (isAccurate && diagnosis.Nis > gate)
        {
            Report(state, StepStatus.Gated, diagnosis.Nis, likelihood, projection.Residual, measurement, work);
            return;
        }

        projection.Plan.Sequential.Run(state.Current, signal, corrections, state.Candidate);
        var verdict = !isAccurate || !diagnosis.HasProperTerms || !IsProper(state, projection, work) ? Verdict.FallBack
            : Safeguard?.Judge(state, diagnosis.Nis, evidence, measurement.Count) ?? Verdict.Take;
        if (verdict == Verdict.Take)
        {
            Report(state, Status, diagnosis.Nis, likelihood, projection.Residual, measurement, work);
            state.KeepOnlyMoments();
            state.Accept();
        }
        else if (Status == StepStatus.Linear)
        {
            Linear.Correct(state, measurement, gate, work);
        }
        else
        {
            Linear.FallBack(state, measurement, gate, work);
            if (verdict == Verdict.FallBackAndWiden)
                Safeguard!.Widen(state, measurement, work);
        }
    }

    /// <summary>What the rule makes of a measurement, with nothing corrected: its density, and the NIS of the rule's own score.</summary>
    public (Likelihood Likelihood, double ScoreNis) Assess(FilterState state, in Measurement measurement, Workspace work)
    {
        var projection = Predictor.Compare(state, measurement, work);
        var corrections = work.Take(2 * measurement.Count);
        var (logDensity, evidence) = Condition(projection.Signal(state, work), projection, measurement, corrections, work);
        return (new(measurement.DensityFactor, logDensity), evidence);
    }

    /// <summary>
    /// Asks the rule about each component, and leaves in Z what the <see cref="SequentialKernel"/> needs. Empty
    /// <paramref name="components"/> stand for all of them.
    /// </summary>
    public (double LogDensity, double ScoreNis) Condition(
        Span<double> z, ReadOnlySpan<double> residuals, ReadOnlySpan<int> components, Span<double> corrections, Workspace work)
    {
        var m = residuals.Length;
        Span<double> residual = work.Take(m), column = work.Take(m);
        for (var i = 0; i < m; i++)
            (residual[i], corrections[i]) = (residuals[i], Ldl<Real>.RankTolerance * z[Packed.Length(i) + i]);

        double logDensity = 0, scoreNis = 0;
        for (var i = 0; i < m; i++)
        {
            // An exact component that the earlier ones determine has nothing left to tell.
            var (component, variance) = (components.IsEmpty ? i : components[i], double.MaxNative(z[Packed.Length(i) + i], 0));
            var correction = variances[component] > 0 || variance > corrections[i] ? updates[component](residual[i], variance) : default;
            var (g, c) = (corrections[i], corrections[m + i]) = (correction.Score, correction.Information);
            logDensity += correction.LogDensity ?? double.NaN;
            scoreNis += c > 0 ? g * g / c : 0;
            for (var j = i + 1; j < m; j++)
            {
                var row = z.Slice(Packed.Length(j) + i, j - i + 1);
                var link = column[j] = row[0];
                residual[j] -= g * link;
                for (var k = 1; k < row.Length; k++)
                    row[k] -= c * link * column[i + k];
            }
        }

        return (logDensity, scoreNis);
    }

    private static bool IsProper(FilterState state, in Projection projection, Workspace work)
    {
        var proposal = state.Candidate[state.Size..];
        var covariance = proposal[..Packed.Length(state.Size)].AsReals();
        return proposal[covariance.Length] >= 0
            && !(projection.Plan.Layout.MayBeIndefinite && Ldl<Real>.Margin(covariance, covariance, state.Size, work).Value < 0);
    }

    /// <summary>
    /// Splits correlated Gaussian components into independent parts, as large as can be, and a shared part that then counts as signal.
    /// </summary>
    private static (Noise[] Own, double[]? Shared) Separate(Noise noise)
    {
        var all = Enumerable.Range(0, noise.Size).ToArray();
        var own = Array.ConvertAll(all, noise.Marginal);
        var linked = Array.FindAll(all, i => all.Any(j => j != i && noise.Covariance(i, j) != 0));
        if (linked.Length == 0)
            return (own, null);
        if (!Array.TrueForAll(linked, noise.IsGaussian))
            throw Require.Refusal($"An update of one component at a time needs independent components, unless they are Gaussian.");

        var correlations = Matrix<double>.Build.Dense(linked.Length, linked.Length, (a, b) => Correlation(linked[a], linked[b]));
        var share = Math.Max(correlations.Evd(Symmetricity.Symmetric).EigenValues.Min(value => value.Real), 0);
        foreach (var i in linked)
            own[i] = Noise.Gaussian(share * noise.Covariance(i, i), noise.Mean(i));
        var shared = MomentTable.Of(noise, Monomials.Linear(noise.Size));
        foreach (var i in all)
            shared[Packed.Index(i, i)] -= own[i].Covariance(0, 0);
        return (own, shared);

        double Correlation(int i, int j) => noise.Covariance(i, j) / Math.Sqrt(noise.Covariance(i, i) * noise.Covariance(j, j));
    }

    private (double LogDensity, double ScoreNis) Condition(
        Span<double> z, in Projection projection, in Measurement measurement, Span<double> corrections, Workspace work)
    {
        if (sharedNoise is not null)
        {
            var (all, present) = (Predictor.Complete.Layout.Terms, projection.Plan.Layout.Terms);
            var shared = MomentTable.Select(sharedNoise, all, present, measurement.Components, work);
            Simd.Accumulate(z[..shared.Length], [1], new(shared, 1, shared.Length));
        }

        return Condition(z, projection.Residual, measurement.Components, corrections, work);
    }
}
