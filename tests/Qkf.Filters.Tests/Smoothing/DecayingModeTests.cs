using static Qkf.Filters.Tests.Make;

namespace Qkf.Filters.Tests.Smoothing;

/// <summary>Modes that decay, grow, are unobserved or have no process noise.</summary>
public class DecayingModeTests
{
    private static readonly double Decay = Math.Exp(-1);

    private static readonly Lazy<(LinearProblem Problem, Gaussian[] Path)[]> Short =
        new(() => [.. Enumerable.Range(0, 4).Select(seed => LinearProblem.Random(seed, 60)).Select(each => (each, each.Solve()))]);

    public static TheoryData<int> Seeds => [.. Enumerable.Range(0, 8)];

    [Theory]
    [MemberData(nameof(Seeds))]
    public void ItEqualsLeastSquaresOverAThousandRows(int seed)
    {
        var problem = LinearProblem.Random(seed, 1000);

        AssertPath(problem.Solve(), Run("ekf", problem, Model.Linear), 1e-6);
    }

    /// <summary>The default mixtures are left out: their tails make them another filter than Kalman's.</summary>
    [Theory]
    [MemberData(nameof(Variants.Deterministic), MemberType = typeof(Variants))]
    public void EveryFormOfTheKalmanFilterIsSmoothedAlike(string variant)
    {
        foreach (var (problem, path) in Short.Value)
        {
            var run = Run(variant, problem, Model.Linear);
            AssertWithinTheFilters(run);
            if (!variant.Contains("tails"))
                AssertPath(path, run, 1e-6);
        }
    }

    [Fact]
    public void ADiffusePriorCostsNothing()
    {
        var problem = LinearProblem.Random(6, 60);
        problem = problem with { Prior = new(problem.Prior.Mean, 1e12 * problem.Prior.CovarianceMatrix()) };
        var path = problem.Solve();

        AssertPath(path, Run("ekf", problem, Model.Linear), 1e-6);
        Close.Equal(path[0].Covariance, Run("enkf", problem, Model.Linear).Smoothed[0].CovarianceMatrix(), 0.01);
    }

    /// <summary>Two sensors report at each time. The caller may keep every estimate, or only the last of each time.</summary>
    [Theory]
    [InlineData("ekf", 1e-10)]
    [InlineData("enkf", 0.25)]
    public void TheRecordHoldsAllTheUpdatesOfOneTime(string kind, double tolerance)
    {
        var transition = Rows([0.1, 0.9, 0], [0, 1, 0], [0, 0, 1]);
        var predict = Kinds.Predict(kind, Dynamics.Discrete(Model.Linear(transition)));
        Matrix[] slopes = [Rows([1, 0, 0]), Rows([0, 0, 1])];
        var filter = slopes.Index().Aggregate((FilterStep)predict, (steps, sensor) =>
            steps.Then(Kinds.Update(kind, new(Model.Linear(sensor.Item), Noise.Gaussian(0.01)) { Name = $"{sensor.Index}" })));
        var log = Enumerable.Range(0, 60).Select(k => new Observation(k / 2, 1) { Sensor = $"{k % 2}" });
        var filtered = filter.Scan(new([0, 0, 0], Identity(3)), log).ToArray();

        var design = Enumerable.Range(0, 60).Select(k => slopes[k % 2] * transition.Power(k / 2)).Aggregate((a, b) => a.Stack(b));
        var expected = ((design.TransposeThisAndMultiply(design) / 0.01) + Identity(3)).Inverse();
        foreach (var kept in new[] { filtered, filtered.Where((_, k) => k % 2 == 1) })
        {
            var first = predict.Smooth(kept)[0];
            Assert.All([0, 1, 2], i => Assert.Equal(expected[i, i], first.Variance(i), tolerance * expected[i, i]));
        }
    }

    /// <summary>Neither a user's step nor a model in code leaves a record, so only the rounded moments tell what each row taught.</summary>
    [Fact]
    public void WithNoRecordOfTheUpdatesItIsStillClose()
    {
        foreach (var (problem, path) in Short.Value)
        {
            var predict = Predict.Linearized(Dynamics.Discrete(Model.Linear(problem.Transition), problem.ProcessNoise));
            var update = Update.Linear(new(Model.Linear(problem.Slopes), Noise.Gaussian(problem.SensorNoise)));
            var own = FilterStep.FromFunction((prior, observation) =>
            {
                var posterior = update.Apply(prior, observation);
                return prior.WithMoments(posterior.Mean, posterior.CovarianceMatrix());
            });
            var filtered = predict.Then(own).Scan(problem.Prior, problem.Log).ToArray();

            AssertPath(path, (filtered, predict.Smooth(filtered)), 1e-3);
            AssertPath(path, Run("ukf", problem, Opaque), 1e-3);
        }
    }

    [Theory]
    [InlineData("ekf")]
    [InlineData("qukf")]
    [InlineData("enkf")]
    public void SavedEstimatesAreSmoothedToTheSameBits(string kind)
    {
        var problem = Short.Value[0].Problem;
        var (filtered, smoothed) = Run(kind, problem, Model.Linear);
        var predict = Kinds.Predict(kind, Dynamics.Discrete(Model.Linear(problem.Transition), problem.ProcessNoise));

        Assert.Equal(smoothed, predict.Smooth(filtered.Select(estimate => Estimate.FromJson(estimate.ToJson()))));
    }

    /// <summary>With no process noise the path follows from its start, whose fit is a regression on two known functions of time.</summary>
    [Theory]
    [MemberData(nameof(Variants.All), MemberType = typeof(Variants))]
    public void ALagBehindAConstantHasItsRegressionsVariance(string variant)
    {
        var lag = Math.Exp(-3);
        var problem = Problem(Rows([lag, 1 - lag], [0, 1]), Diagonal(0, 0), [.. Enumerable.Repeat(1.0, 8)]);
        var design = Matrix.Build.Dense(8, 2, (k, i) => i == 0 ? Math.Pow(lag, k) : 1 - Math.Pow(lag, k));
        var expected = ((design.TransposeThisAndMultiply(design) / 0.01) + (Identity(2) / 4)).Inverse();

        Assert.Equal(0.009954, expected[0, 0], 5e-7);
        Close.Equal(expected, problem.Solve()[0].Covariance, 1e-12);
        AssertFirstVariance(variant, problem, expected[0, 0]);
    }

    [Theory]
    [MemberData(nameof(Variants.All), MemberType = typeof(Variants))]
    public void AStateThatNothingEverShowsKeepsItsPrior(string variant)
    {
        var slopes = Rows([-1, 0, 1], [0, -1, 1], [0, 0, 0]);
        var values = RandomVector(120, new(1)).Select(noise => 0.1 * noise);
        var predict = Variants.Predict(variant, Dynamics.Continuous(Model.Linear(slopes), Diagonal(0, 0, 0.01)));
        var filter = predict.Then(Variants.Update(variant, new(Model.Linear(Rows([1, 0, 0])), Noise.Gaussian(0.01))));

        var first = predict.Smooth(filter.Scan(new([0, 0, 0], 4 * Identity(3)), values.Select((z, k) => new Observation(k, z))))[0];

        // The first update of an ensemble already has sampling error, and a shadow's blend is no Kalman update.
        var tolerance = variant.Contains("enkf") ? 0.05 : variant.Contains("tails") ? 1e-3 : 1e-9;
        Assert.Equal(4, first.Variance(1), 4 * tolerance);
        Assert.Equal(0, first.Mean[1], 4 * tolerance);
    }

    [Theory]
    [MemberData(nameof(Variants.All), MemberType = typeof(Variants))]
    public void AVarianceMayDecayUntilItUnderflows(string variant)
    {
        var problem = Problem(Diagonal(Decay), Diagonal(0), [.. Enumerable.Range(0, 400).Select(k => 0.05 * Math.Cos(k))]);

        AssertFirstVariance(variant, problem, 1 / (0.25 + (100 / (1 - (Decay * Decay)))));
    }

    /// <summary>Sigma points and members then come closer together than the mean has digits.</summary>
    [Theory]
    [InlineData("ekf", 1e-6)]
    [InlineData("ukf", 1e-4)]
    [InlineData("enkf", 0.2)]
    public void AStateMayDecayTowardsAValueThatIsNotZero(string kind, double tolerance)
    {
        var predict = Kinds.Predict(kind, Dynamics.Discrete(Model.FromFormula(1, 1, new Relaxation())));
        var filter = predict.Then(Kinds.Update(kind, new(Model.Linear(Identity(1)), Noise.Gaussian(0.01))));
        var log = Enumerable.Range(0, 100).Select(k => new Observation(k, 5 + Math.Pow(Decay, k))).ToArray();

        var first = predict.Smooth(filter.Scan(new([5], Diagonal(4)), log))[0];

        var variance = 1 / (0.25 + (100 / (1 - (Decay * Decay))));
        Assert.Equal(variance, first.Variance(0), tolerance * variance);
        Assert.Equal(6 - (variance / 4), first.Mean[0], tolerance * Math.Sqrt(variance));
    }

    [Fact]
    public void AStepThatWidensTheEstimateDoesNotWidenTheEarlierOnes()
    {
        var problem = Problem(Diagonal(Decay), Diagonal(0), new double[400]);
        var predict = Predict.Linearized(Dynamics.Discrete(Model.Linear(problem.Transition)));
        var fading = FilterStep.FromFunction((estimate, _) => estimate.WithMoments(estimate.Mean, 1.02 * estimate.CovarianceMatrix()));
        var filter = predict.Then(fading).Then(Update.Linear(new(Model.Linear(problem.Slopes), Noise.Gaussian(0.01))));
        var filtered = filter.Scan(problem.Prior, problem.Log).ToArray();

        AssertWithinTheFilters((filtered, predict.Smooth(filtered)));
    }

    /// <summary>The sum of two states grows unseen, until the filter's doubles cannot hold the difference that is measured.</summary>
    [Fact]
    public void WhatTheFilterRoundedAwayIsMarked()
    {
        var problem = Problem(Rows([1.2, 0.3], [0.3, 1.2]), 0.01 * Identity(2), new double[70]) with { Slopes = Rows([1, -1]) };

        Assert.Contains(Run("ekf", problem, Model.Linear).Smoothed, estimate => estimate.HasLostDigits);
        Assert.DoesNotContain(Run("ekf", problem with { Values = new double[20] }, Model.Linear).Smoothed, each => each.HasLostDigits);
    }

    private static LinearProblem Problem(Matrix transition, Matrix noise, double[] values)
    {
        var size = transition.RowCount;
        return new(transition, noise, Identity(size).SubMatrix(0, 1, 0, size), 0.01, new(new double[size], 4 * Identity(size)), values);
    }

    private static (Estimate[] Filtered, IReadOnlyList<Estimate> Smoothed) Run(
        string variant, LinearProblem problem, Func<Matrix, Model> form)
    {
        var predict = Variants.Predict(variant, Dynamics.Discrete(form(problem.Transition), problem.ProcessNoise));
        var filter = predict.Then(Variants.Update(variant, new(form(problem.Slopes), Noise.Gaussian(problem.SensorNoise))));
        var filtered = filter.Scan(problem.Prior, problem.Log).ToArray();
        return (filtered, predict.Smooth(filtered));
    }

    /// <summary>Sampling error or a mixture's tails change the filter's own first variance. Later rows add as much to it.</summary>
    private static void AssertFirstVariance(string variant, LinearProblem problem, double exact)
    {
        foreach (var form in new[] { Model.Linear, Opaque })
        {
            var run = Run(variant, problem, form);
            var isExact = !variant.Contains("enkf") && !variant.Contains("tails");
            var expected = isExact ? exact : 1 / ((1 / exact) - (0.25 + 100) + (1 / run.Filtered[0].Variance(0)));
            Assert.Equal(expected, run.Smoothed[0].Variance(0), (isExact ? 1e-6 : 0.1) * expected);
            Assert.DoesNotContain(run.Filtered, estimate => estimate.Status is StepStatus.Gated or StepStatus.Failed);
            AssertWithinTheFilters(run);
        }
    }

    private static void AssertWithinTheFilters((Estimate[] Filtered, IReadOnlyList<Estimate> Smoothed) run)
    {
        foreach (var (filtered, smoothed) in run.Filtered.Zip(run.Smoothed))
        {
            Assert.False(smoothed.HasLostDigits);
            for (var i = 0; i < filtered.Size; i++)
                Assert.InRange(smoothed.Variance(i), 0, filtered.Variance(i));
        }
    }

    /// <summary>
    /// Errors are in the exact answer's own deviations. A growing mode with no noise comes to be known to hundreds of digits, so they
    /// count as at least a thousandth of the filter's.
    /// </summary>
    private static void AssertPath(Gaussian[] path, (Estimate[] Filtered, IReadOnlyList<Estimate> Smoothed) run, double tolerance)
    {
        AssertWithinTheFilters(run);
        foreach (var (exact, filtered, smoothed) in path.Zip(run.Filtered, run.Smoothed))
        {
            var deviations = exact.Covariance.Diagonal()
                .MapIndexed((i, variance) => Math.Sqrt(variance + (1e-6 * filtered.Variance(i)) + 1e-100));
            var scale = deviations.OuterProduct(deviations);
            Assert.InRange((smoothed.MeanVector() - exact.Mean).PointwiseDivide(deviations).InfinityNorm(), 0, tolerance);
            Assert.InRange((smoothed.CovarianceMatrix() - exact.Covariance).PointwiseDivide(scale).Enumerate().Max(Math.Abs), 0, tolerance);
        }
    }

    private sealed record Relaxation : IFormula
    {
        public void Evaluate<T>(ReadOnlySpan<T> state, ModelContext context, Span<T> output)
            where T : struct, IReal<T> => output[0] = 5 + (Decay * (state[0] - 5));
    }
}
