using System.Collections.Immutable;
using Qkf.Experiments.Campaigns;
using Qkf.Filters.Estimates;
using Qkf.Numerics.Algebra;
using Qkf.Scenarios;
using Qkf.Scenarios.Logs;

namespace Qkf.Experiments.Logs;

/// <summary>How one filter does on a log: against the truth where there is one, and by its residuals in any case.</summary>
internal sealed class LogScore
{
    // The errors of neighbouring rows are correlated, so intervals come from long stretches of the log, taken as independent.
    private const int Stretches = 20;
    private const int ShortestStretch = 10;

    private readonly ImmutableArray<int> known;
    private readonly int[] knownAngles;
    private readonly long stretchRows;
    private readonly double[] errors;
    private readonly double[] squares;
    private readonly double[] knownCovariance;
    private readonly double[] zeros;
    private readonly Mean[,] squaredErrors;
    private readonly ResidualScore[] residuals;
    private readonly double[] noiseVariances;
    private Mean nees;
    private Mean nis;
    private Mean dof;
    private long rows;

    public LogScore(Scenario scenario, MeasurementLog log)
    {
        known = log.StatesWithTruth;
        knownAngles = [.. scenario.Prior.Angles.Select(state => known.IndexOf(state)).Where(place => place >= 0)];
        Scores = [.. Score.Of(scenario).Where(score => score.States.All(known.Contains))];
        stretchRows = log.Rows < Stretches * ShortestStretch ? log.Rows : ((log.Rows - 1) / Stretches) + 1;
        (errors, zeros, squares) = (new double[known.Length], new double[known.Length], new double[scenario.States.Length]);
        knownCovariance = new double[Packed.Length(known.Length)];
        squaredErrors = new Mean[Scores.Length, Stretches];
        residuals = [.. scenario.Components.Select(_ => new ResidualScore())];
        noiseVariances = [.. scenario.Sensors.SelectMany(each => each.Components.Select((_, i) => each.Sensor.Noise.Covariance(i, i)))];
    }

    /// <summary>The states and groups that the log has the truth of.</summary>
    public ImmutableArray<Score> Scores { get; }

    /// <summary>Of those, the groups and then the states that are in none.</summary>
    public IEnumerable<Score> Headline => Scores
        .Where(score => score.IsGroup || !Scores.Any(group => group.IsGroup && group.States.Contains(score.States[0])))
        .OrderByDescending(score => score.IsGroup);

    /// <summary>Over the states that have a truth column.</summary>
    public double Nees => nees.Value;

    public double LastNees { get; private set; } = double.NaN;

    /// <summary>Over the measurements that passed the gate.</summary>
    public double Nis => nis.Value;

    public double ExpectedNis => dof.Value;

    /// <summary>Whether scoring this row takes <see cref="RowFilter.Predictions"/>.</summary>
    public bool NeedsPredictions(LogRow row)
    {
        for (var i = 0; i < residuals.Length; i++)
        {
            if (residuals[i].NeedsVariance && !double.IsNaN(row.Values[i]))
                return true;
        }

        return false;
    }

    /// <summary>Scores one row, and returns its NEES.</summary>
    public double Add(LogRow row, FilterState estimate, RowFilter report)
    {
        if (report.Accepted.Dof > 0)
        {
            nis.Add(report.Accepted.Nis);
            dof.Add(report.Accepted.Dof);
        }

        for (var i = 0; i < residuals.Length; i++)
        {
            var (_, variance, scale) = report.Predictions[i];
            if (!double.IsNaN(report.Residuals[i]))
                residuals[i].Add(report.Residuals[i], variance + (scale * scale * noiseVariances[i]));
        }

        for (var i = 0; i < known.Length; i++)
            errors[i] = estimate.Mean[known[i]] - row.Truth[known[i]];
        Angle.Wrap(errors, knownAngles);
        var isWhole = known.Length > 0;
        for (var i = 0; i < known.Length; i++)
            isWhole &= !double.IsNaN(squares[known[i]] = errors[i] * errors[i]);

        var stretch = rows++ / stretchRows;
        for (var i = 0; i < Scores.Length; i++)
            squaredErrors[i, stretch].Add(Scores[i].Sum(squares));
        if (!isWhole)
            return double.NaN;
        nees.Add(LastNees = MarginalNees(estimate));
        return LastNees;
    }

    public double Rmse(int score)
    {
        var parts = Enumerable.Range(0, Stretches).Select(stretch => squaredErrors[score, stretch]).ToArray();
        return Math.Sqrt(parts.Sum(part => part.Sum) / parts.Sum(part => part.Count));
    }

    public ResidualScore Residuals(int component) => residuals[component];

    public Gain GainOn(LogScore baseline, int score)
    {
        var pairs = new PairedSquares(new double[PairedSquares.Width]);
        for (var stretch = 0; stretch < Stretches; stretch++)
        {
            var (own, other) = (squaredErrors[score, stretch], baseline.squaredErrors[score, stretch]);

            // A filter that failed part of the way cannot be compared with one that went on.
            if (own.Count != other.Count)
                return new(null, null, null);
            if (own.Count > 0)
                pairs.Add(own.Sum, other.Sum);
        }

        return pairs.Gain();
    }

    private double MarginalNees(FilterState estimate)
    {
        for (int i = 0, cell = 0; i < known.Length; i++)
        {
            for (var j = 0; j <= i; j++)
                knownCovariance[cell++] = estimate.Covariance(known[i], known[j]);
        }

        return Mahalanobis.Nees(errors, knownCovariance, zeros, []);
    }

    /// <summary>The mean of those values that exist.</summary>
    private struct Mean
    {
        public double Sum;
        public long Count;

        public readonly double Value => Sum / Count;

        public void Add(double value)
        {
            if (!double.IsNaN(value))
                (Sum, Count) = (Sum + value, Count + 1);
        }
    }
}
