using MathNet.Numerics.LinearAlgebra;
using Qkf.Filters;

var build = Matrix<double>.Build;
var dynamics = Dynamics.Continuous(
    Model.Linear(build.DenseOfRowArrays([0, 1], [0, 0])),
    noiseDensity: build.DenseOfDiagonalArray([0, 0.01]));
var mast = new Sensor(Model.FromFormula(2, 1, new SlantRange(3)), Noise.Gamma(shape: 2, scale: 0.1)) { Name = "mast" };

var predict = Predict.Linearized(dynamics);
var filter = predict.Then(Update.Quadratic(mast) with { Gate = 30 });

var prior = Estimate.FromVariances(mean: [4, 1], variances: [0.04, 0.04]);
Observation[] log = [new(time: 1, 6.0), new(2, 7.1), new(3.5, 8.2)];
var filtered = filter.Scan(prior, log).ToList();
Console.WriteLine($"{filtered[^1].Mean[0]:F2} m, {filtered[^1].Status}");
var burn = Model.FromFunction(2, 2, (x, at, rates) => (rates[0], rates[1]) = (x[1], at.Time is >= 130 and < 150 ? 0.1 : 0));
var coasting = Predict.Linearized(Dynamics.Continuous(burn with { SwitchingTimes = [130, 150] }));
Console.WriteLine($"{coasting.Apply(Estimate.FromVariances([0, 0], [1, 1]), new(600)).Mean[0]:F3}");
var wheel = new Sensor(Model.FromFunction(2, 1, (x, _, y) => y[0] = x[1]) with { Reads = [1] }, Noise.Gaussian(1e-4)) { Name = "wheel" };
var fused = filter.Then(Update.Linear(wheel));
Observation[] mixed = [new(1, 6.0) { Sensor = "mast" }, new(1.2, 1.05) { Sensor = "wheel" }, new(2)];
Console.WriteLine(string.Join(' ', fused.Scan(prior, mixed).Select(estimate => estimate.Status)));
var smoothed = predict.Smooth(filtered);
Console.WriteLine(smoothed[0].Variance(0) < filtered[0].Variance(0));
var restored = Estimate.FromJson(filtered[1].ToJson());
Console.WriteLine($"Same: {filter.Apply(restored, log[2]) == filtered[2]}");
var qenkf = Predict.Using(dynamics, Moments.Ensemble).Then(Update.Quadratic(mast, Moments.Ensemble));
var start = prior.WithEnsemble(size: 500, seed: 1);
Console.WriteLine(qenkf.Apply(start, log[0]) == qenkf.Apply(start, log[0]));
var skewedPrior = Estimate.FromDistribution(Noise.Independent(Noise.Gamma(2, 0.2).WithMean(4), Noise.Gaussian(0.04, mean: 1)));
Console.WriteLine(filter.Apply(skewedPrior, log[0]).Status);
var measured = build.Dense(50, 1, (i, _) => i / 10.0);
Console.WriteLine($"{FittedEstimator.Quadratic(measured.PointwisePower(2), measured).Apply(3)[0]:F3}");
var fading = new Inflate(1.02).Then(filter);
Console.WriteLine(fading.Scan(prior, log).Last().Variance(0) > filtered[^1].Variance(0));
var robust = predict.Then(Update.Using(mast, new Huber(Threshold: 1.345)));
var wild = new Observation(time: 1, 60);
Console.WriteLine($"{predict.Then(Update.Linear(mast)).Apply(prior, wild).Mean[0]:F1}, {robust.Apply(prior, wild).Mean[0]:F1}");

foreach (var estimate in filtered.Concat(smoothed).Concat(fused.Scan(prior, mixed)).Concat(robust.Scan(prior, log)))
    Console.WriteLine($"{estimate.Status} {estimate.Mean[0]:F6} {estimate.Mean[1]:F6} {estimate.Variance(0):F6}");
foreach (var update in new[] { Update.Mixture(mast), Update.Polynomial(mast, 3), Update.Iterated(mast, 10) })
{
    var last = predict.Then(update).Scan(prior, log).Last();
    Console.WriteLine($"{last.Status} {last.Mean[0]:F6} {last.Variance(0):F6} {last.LogLikelihood:F6}");
}

sealed record Huber(double Threshold) : UpdateRule
{
    public override Estimate Correct(Estimate prior, Innovation innovation)
    {
        var (residual, predicted) = (innovation.ResidualVector(), innovation.Predicted);
        var weight = Math.Min(1, Threshold / Math.Sqrt(innovation.Nis));

        // A residual beyond the threshold counts as if its covariance were larger.
        var s = predicted.Covariance() / weight;
        var gain = predicted.CrossCovariance() * s.Inverse();
        var mean = prior.MeanVector() + (gain * residual);
        return prior.WithMoments([.. mean], prior.CovarianceMatrix() - (gain * s * gain.Transpose()));
    }
}
sealed record Inflate(double Factor) : FilterStep
{
    public override Estimate Apply(Estimate estimate, Observation observation) =>
        estimate.WithMoments(estimate.Mean, Factor * estimate.CovarianceMatrix());
}

sealed record SlantRange(double Height) : IFormula
{
    public void Evaluate<T>(ReadOnlySpan<T> state, ModelContext context, Span<T> output)
        where T : struct, IReal<T> => output[0] = T.Sqrt((state[0] * state[0]) + (Height * Height));
}
