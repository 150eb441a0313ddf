using static Qkf.Filters.Tests.Make;

namespace Qkf.Filters.Tests.Updates;

/// <summary>What a sensor with a correlation time remembers of its sources and their components.</summary>
public class SourceTests
{
    private static readonly Matrix Slopes = Rows([1, 2], [0, 1]);
    private static readonly Estimate Prior = new([10, 5], Rows([0.5, 0.1], [0.1, 0.3]));
    private static readonly Sensor Pair = new(Opaque(Slopes), Noise.Gaussian(Diagonal(2, 1))) { Name = "pair", CorrelationTime = 2 };

    private static readonly FilterStep Walk = Kinds.Filter(
        "ekf",
        Dynamics.Continuous(Model.Linear(Diagonal(0)), Diagonal(1)),
        new(Model.Linear(Identity(1)), Noise.Gaussian(1)) { Name = "one", CorrelationTime = 50 });

    /// <summary>The reference takes each component by itself, with its noise divided by the share since it was last measured.</summary>
    [Theory]
    [MemberData(nameof(Kinds.Deterministic), MemberType = typeof(Kinds))]
    public void EachComponentHasItsOwnShareInOneRowOrInSeveral(string kind)
    {
        var (random, filter) = (new Random(1), Kinds.Filter(kind, Dynamics.Constant(2), Pair));
        var (expected, joined, split, last) = (Gaussian.Of(Prior), Prior, Prior, new Dictionary<(string, int), double>());
        for (var time = 1; time < 30; time++)
        {
            var source = $"{random.Next(2)}";
            double[] y = [random.Next(3) == 0 ? double.NaN : 20 + Math.Sin(time), random.Next(3) == 0 ? double.NaN : 5];
            joined = filter.Apply(joined, new(time, y) { Source = source });
            foreach (var i in Enumerable.Range(0, 2).Where(i => !double.IsNaN(y[i])))
            {
                var share = Math.Tanh((time - last.GetValueOrDefault((source, i), -1e9)) / 4);
                expected = expected.Update(Slopes.SubMatrix(i, 1, 0, 2), Diagonal(Pair.Noise.Covariance(i, i) / share), [y[i]]);
                split = filter.Apply(split, new(time, i == 0 ? y[0] : double.NaN, i == 1 ? y[1] : double.NaN) { Source = source });
                last[(source, i)] = time;
            }

            Close.Equal(expected, joined);
            Close.Equal(expected, split);
        }
    }

    [Fact]
    public void UnequalSharesLeaveTheReportOfTheWholeMeasurement()
    {
        var prior = Update.Linear(Pair).Apply(Prior, new(0, 20, double.NaN));
        var observation = new Observation(1, 21, 6);
        var (tempered, whole) = (Update.Linear(Pair), Update.Linear(Pair with { CorrelationTime = null }));

        var (actual, expected) = (tempered.Apply(prior, observation), whole.Apply(prior, observation));

        Assert.Equal([expected.Nis, expected.LogLikelihood, .. expected.Residual], [actual.Nis, actual.LogLikelihood, .. actual.Residual]);
    }

    [Fact]
    public void ManySourcesAreAllRememberedThoughNoEstimateCopiesThem()
    {
        var (random, last) = (new Random(1), new Dictionary<string, double>());
        var (expected, estimate) = (new Gaussian(Vector.Build.Dense(1), Identity(1)), new Estimate([0], Identity(1)));
        for (var row = 1; row <= 3000; row++)
        {
            var (time, source) = (row / 16.0, $"anchor {random.Next(1000)}");
            var share = Math.Tanh((time - last.GetValueOrDefault(source, -1e9)) / 100);
            expected = expected.Predict(Identity(1), Diagonal(1 / 16.0)).Update(Identity(1), Diagonal(1 / share), [Math.Sin(row)]);
            estimate = Walk.Apply(row % 500 == 0 ? Restored(estimate) : estimate, new(time, Math.Sin(row)) { Source = source });
            last[source] = time;
            Assert.Equal(expected.Covariance[0, 0], estimate.Variance(0), 1e-9);
        }

        Assert.InRange(estimate.Cells.Length, 0, 300);
    }

    [Fact]
    public void SourcesThatHaveExpiredLeaveTheArchive()
    {
        // A source expires after 40 correlation times, which is 500 of these rows.
        var log = Enumerable.Range(1, 5000).Select(row => new Observation(4 * row, 0) { Source = $"{row}" });

        Assert.InRange(Walk.Scan(new([0], Identity(1)), log).Last().Archive!.ToCells().Length / 3, 500 - 128, 1000);
    }

    /// <summary>Release 0.2.0 kept a pair for every source in the memory, however many there were.</summary>
    [Fact]
    public void AMemoryOfAnyLengthIsStillRead()
    {
        var start = new Estimate([0], Identity(1));
        var pairs = Enumerable.Range(0, 300)
            .SelectMany(source => Walk.Apply(start, new(0, 0) { Source = $"{source}" }).Memory("qkf.sources:one").ToArray());
        var memory = $"\"memory\":{{\"qkf.sources:one\":[{string.Join(',', pairs)}]}}";
        var saved = Estimate.FromJson(start.ToJson().Replace("\"memory\":{}", memory));

        var repeats = Walk.Scan(saved, Enumerable.Range(0, 300).Select(source => new Observation(0, 5) { Source = $"{source}" })).Last();

        Assert.Equal(600, saved.Memory("qkf.sources:one").Length);
        Assert.Equal([0, 1], [repeats.Mean[0], repeats.Variance(0)]);
        Assert.Equal(2.5, Walk.Apply(repeats, new(0, 5) { Source = "new" }).Mean[0], 1e-12);
    }

    private static Estimate Restored(Estimate estimate)
    {
        using var bytes = new MemoryStream();
        estimate.Write(new(bytes));
        bytes.Position = 0;
        Assert.Equal(estimate, Estimate.Read(new(bytes)));
        Assert.Equal(estimate, Estimate.FromJson(estimate.ToJson()));
        return Estimate.FromJson(estimate.ToJson());
    }
}
