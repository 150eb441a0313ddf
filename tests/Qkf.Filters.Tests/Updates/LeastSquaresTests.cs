using static Qkf.Filters.Tests.Make;
using Outcome = (double[] Values, double Chance);

namespace Qkf.Filters.Tests.Updates;

/// <summary>The quadratic update against its definition: weighted least squares on [1, y, y ⊗ y] over every possible outcome.</summary>
public class LeastSquaresTests
{
    // Three points have a Gaussian's moments up to the fifth, and the regression needs four.
    private static readonly (double[] Values, double[] Weights) StandardGaussian = ([-Math.Sqrt(3), 0, Math.Sqrt(3)], [1, 4, 1]);

    [Theory]
    [MemberData(nameof(Kinds.DeterministicQuadratic), MemberType = typeof(Kinds))]
    public void GaussianPriors(string kind)
    {
        var random = new Random(2);
        for (var trial = 0; trial < 24; trial++)
        {
            int n = random.Next(1, 4), m = 1 + (trial % 4);
            var prior = new Estimate(RandomVector(n, random), RandomCovariance(n, random));
            var root = prior.CovarianceMatrix().Cholesky().Factor;
            var states = Enumerate(Enumerable.Repeat(StandardGaussian, n))
                .Select(draw => ((prior.MeanVector() + (root * Vector.Build.Dense(draw.Values))).ToArray(), draw.Chance));
            Matrix h = RandomMatrix(m, n, random);
            var noises = RandomLaws(m, random);
            var y = RandomVector(m, random);

            var update = Kinds.Update(kind, new(trial % 8 < 4 ? Model.Linear(h) : Opaque(h), ToNoise(noises))) with { Safeguard = false };

            Close.Equal(Regress(states, h, Enumerate(noises), y), update.Apply(prior, new(0, y)), 1e-7);
        }
    }

    [Fact]
    public void SkewedPriorsAfterAPrediction()
    {
        var random = new Random(3);
        for (var trial = 0; trial < 16; trial++)
        {
            int n = random.Next(1, 4), m = 1 + (trial % 4);
            Matrix f = RandomMatrix(n, n, random), h = RandomMatrix(m, n, random);
            var (priors, noises, y) = (RandomLaws(n, random), RandomLaws(m, random), RandomVector(m, random));
            var states = Enumerate(priors).Select(draw => ((f * Vector.Build.Dense(draw.Values)).ToArray(), draw.Chance));

            var filter = Predict.Linearized(Dynamics.Discrete(Model.Linear(f)))
                .Then(Update.Quadratic(new(Model.Linear(h), ToNoise(noises))) with { Safeguard = false });

            Close.Equal(
                Regress(states, h, Enumerate(noises), y), filter.Apply(Estimate.FromDistribution(ToNoise(priors)), new(1, y)), 1e-7);
        }
    }

    private static (double[] Values, double[] Weights)[] RandomLaws(int count, Random random) =>
        [.. Enumerable.Range(0, count).Select(_ => (RandomVector(3, random), new double[] { random.Next(1, 20), random.Next(1, 5), 1 }))];

    private static Noise ToNoise((double[] Values, double[] Weights)[] laws) =>
        Noise.Independent([.. laws.Select(law => Noise.Discrete(law.Values, law.Weights))]);

    private static List<Outcome> Enumerate(IEnumerable<(double[] Values, double[] Weights)> laws) => laws.Aggregate(
        new List<Outcome> { ([], 1) },
        (outcomes, law) =>
        [
            .. from outcome in outcomes
               from i in Enumerable.Range(0, law.Values.Length)
               select ((double[])[.. outcome.Values, law.Values[i]], outcome.Chance * law.Weights[i] / law.Weights.Sum()),
        ]);

    private static Gaussian Regress(IEnumerable<Outcome> states, Matrix h, List<Outcome> noises, double[] y)
    {
        var outcomes = (from x in states
                        from v in noises
                        let measured = (h * Vector.Build.Dense(x.Values)) + Vector.Build.Dense(v.Values)
                        select (State: Vector.Build.Dense(x.Values), Terms: Terms([.. measured]), Weight: Math.Sqrt(x.Chance * v.Chance)))
            .ToList();
        var design = Matrix.Build.DenseOfRowVectors(outcomes.Select(outcome => outcome.Weight * outcome.Terms));
        var targets = Matrix.Build.DenseOfRowVectors(outcomes.Select(outcome => outcome.Weight * outcome.State));

        var coefficients = design.QR().Solve(targets);
        var errors = targets - (design * coefficients);
        return new(Terms(y) * coefficients, errors.TransposeThisAndMultiply(errors));
    }

    // The Kronecker square holds each mixed product twice; once spans the same functions.
    private static Vector Terms(double[] y) => Vector.Build.Dense([1, .. y, .. y.SelectMany((a, i) => y.Take(i + 1).Select(b => a * b))]);
}
