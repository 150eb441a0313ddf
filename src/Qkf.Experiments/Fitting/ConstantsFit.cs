using System.Text.Json;
using System.Text.Json.Serialization;
using Qkf.Data.Tables;

namespace Qkf.Experiments.Fitting;

/// <summary>Constants at the maximum of a log-likelihood. This is what <c>qkf tune --json</c> prints, so names are only added.</summary>
internal sealed record ConstantsFit
{
    /// <summary>A constant that is uncertain by more than a factor of e² has not been found.</summary>
    private const double LargestLogError = 2;

    /// <summary>A change in log-likelihood that is no evidence: that of one standard error.</summary>
    private const double Slight = 0.5;

    /// <summary>A change that is clear evidence: that of nearly three standard errors.</summary>
    private const double Clear = 4;

    /// <summary>Two searches that end on one peak differ by less than this.</summary>
    private const double Negligible = 0.01;

    public string? Filter { get; init; }

    public long Rows { get; init; }

    public required OrderedDictionary<string, FittedConstant> Constants { get; init; }

    public required double LogLikelihood { get; init; }

    /// <summary>At the scenario's own values; null if the filter fails there.</summary>
    public required double? StartLogLikelihood { get; init; }

    public required bool Converged { get; init; }

    /// <summary>Whether the likelihood is that of a <see cref="GaussMarkovFilter{T}"/> with the filter's constants.</summary>
    public bool ErrorsAsStates { get; init; }

    [JsonIgnore]
    public IReadOnlyList<string> Warnings { get; init; } = [];

    /// <param name="starts">Each constant's name and first value.</param>
    /// <param name="logLikelihood">Of a value for each; minus infinity if they are not allowed.</param>
    /// <param name="isShift">Whether the constant at this place shifts a clock, which gives the likelihood many peaks.</param>
    /// <param name="mayBeNegative">Whether nothing reads the constant at this place as a variance, a deviation or the like.</param>
    /// <returns>Null if no values were found at which the likelihood is finite.</returns>
    public static ConstantsFit? Maximize(
        IReadOnlyList<(string Name, double Value)> starts,
        Func<double[], double> logLikelihood,
        Func<int, bool>? isShift = null,
        Func<int, bool>? mayBeNegative = null)
    {
        Axis[] axes = [.. starts.Select(start => new Axis(start.Value, IsSigned: start.Value <= 0))];
        var (search, converged) = Search(axes, logLikelihood);
        if (!double.IsFinite(search.Value))
            return null;

        foreach (var i in Enumerable.Range(0, axes.Length).Where(i => isShift?.Invoke(i) is true))
        {
            var reached = Values(axes, search.Point);
            double WithShift(double shift) => logLikelihood([.. reached.Select((other, j) => j == i ? shift : other)]);
            var (shift, value) = BestShift(starts[i].Value, WithShift);
            Axis[] moved = [.. axes.Select((axis, j) => j == i ? new(shift, IsSigned: true) : axis)];
            if (value > search.Value + Slight && Search(moved, logLikelihood) is var retried && retried.Search.Value > search.Value + Clear)
                (axes, search, converged) = (moved, retried.Search, retried.Converged);
        }

        // A logarithm cannot pass zero. A constant that ran into it, as a bias may, is tried on the other side.
        var found = Values(axes, search.Point);
        Axis[] freed =
            [.. axes.Select((axis, i) => PrefersNegative(i) ? new(-axis.Start, IsSigned: true) : axis with { Start = found[i] })];
        if (freed.Where((axis, i) => axis.IsSigned != axes[i].IsSigned).Any()
            && Search(freed, logLikelihood) is var again && again.Search.Value > search.Value + Slight)
        {
            (axes, search, converged) = (freed, again.Search, again.Converged);
        }

        // A bias that is within its error of zero gains little by crossing, but has a value and an error only on an axis that does.
        found = Values(axes, search.Point);
        Axis?[] crossing = [.. axes.Select((axis, i) => !axis.IsSigned && mayBeNegative?.Invoke(i) is true && MayBeZero(search, i)
            ? AcrossZero(found[i], search.Value, value => logLikelihood([.. found.Select((other, j) => j == i ? value : other)]))
            : null)];
        freed = [.. axes.Select((axis, i) => crossing[i] ?? (axis.IsSigned ? axis : axis with { Start = found[i] }))];
        if (crossing.Any(axis => axis is not null)
            && Search(freed, logLikelihood) is var crossed && crossed.Search.Value > search.Value - Negligible)
        {
            (axes, search, converged) = (freed, crossed.Search, crossed.Converged);
        }

        var start = logLikelihood([.. starts.Select(each => each.Value)]);
        return new()
        {
            Constants = new(Describe(starts, axes, search)),
            LogLikelihood = search.Value,
            StartLogLikelihood = double.IsFinite(start) ? start : null,
            Converged = converged,
        };

        bool PrefersNegative(int i) => !axes[i].IsSigned && found[i] < axes[i].Start && MayBeZero(search, i)
            && logLikelihood([.. found.Select((value, j) => j == i ? -axes[i].Start : value)]) is var mirrored && double.IsFinite(mirrored);
    }

    public string ToJson() => SummaryJson.Text(JsonSerializer.SerializeToNode(this, FitJson.Default.ConstantsFit)!);

    private static (LikelihoodSearch Search, bool Converged) Search(Axis[] axes, Func<double[], double> logLikelihood)
    {
        var search = new LikelihoodSearch(point => logLikelihood(Values(axes, point)), axes.Length);
        return (search, search.Run());
    }

    /// <summary>
    /// A signed axis from the nearest negative value that changes the likelihood. Null if there is none, or if the sign is lost, as in a
    /// square.
    /// </summary>
    private static Axis? AcrossZero(double found, double peak, Func<double, double> logLikelihood)
    {
        const int MostDecades = 20;
        var (size, value) = Enumerable.Range(0, MostDecades).Select(decades => found * Math.Pow(10, decades))
            .Select(size => (Size: size, Value: logLikelihood(-size)))
            .FirstOrDefault(each => !(Math.Abs(each.Value - peak) < Slight), (0, double.NaN));
        return double.IsFinite(value) && value != logLikelihood(size) ? new(-size, IsSigned: true) : null;
    }

    /// <summary>Scans from 0.01 to 100 on either side of the start, six values in a decade, and looks closer at the best peaks.</summary>
    private static (double Shift, double Value) BestShift(double start, Func<double, double> logLikelihood)
    {
        const int Peaks = 4, Parts = 10;
        var distances = Enumerable.Range(-12, 25).Select(i => Math.Pow(10, i / 6.0));
        double[] grid = [.. distances.SelectMany(distance => (double[])[start - distance, start + distance]).Order()];
        var values = Array.ConvertAll(grid, shift => logLikelihood(shift));
        return Enumerable.Range(1, grid.Length - 2)
            .Where(i => values[i] > values[i - 1] && values[i] >= values[i + 1])
            .OrderByDescending(i => values[i]).Take(Peaks)
            .SelectMany(i => Enumerable.Range(1, Parts - 1).Select(part => double.Lerp(grid[i - 1], grid[i + 1], (double)part / Parts)))
            .Select(shift => (Shift: shift, Value: logLikelihood(shift)))
            .Concat(grid.Zip(values, (shift, value) => (Shift: shift, Value: value)))
            .MaxBy(each => each.Value);
    }

    private static double[] Values(Axis[] axes, IEnumerable<double> point) => [.. axes.Zip(point, (axis, place) => axis.Value(place))];

    private static bool MayBeZero(LikelihoodSearch search, int i) => search.Along(i, -LikelihoodSearch.Decade) > search.Value - Slight;

    private static IEnumerable<KeyValuePair<string, FittedConstant>> Describe(
        IReadOnlyList<(string Name, double Value)> starts, Axis[] axes, LikelihoodSearch search)
    {
        var curvature = search.MeasureCurvature();
        var errors = curvature.StandardErrors(IsPeaked);

        // A ridge may end where a constant is zero, as that of a sum does. The curvature in logarithms does not show it there.
        var onRidge = Enumerable.Range(0, axes.Length).Where(i => !IsPeaked(i) && !axes[i].IsSigned && MayBeZero(search, i))
            .Select(i => (Axis: i, Others: search.Profile(i, Clear)))
            .Where(profile => profile.Others.Value > search.Value - Slight)
            .SelectMany(profile => Enumerable.Range(0, axes.Length)
                .Where(j => Math.Abs(profile.Others.Point[j]) > 2 * errors[j])
                .SelectMany(j => (int[])[profile.Axis, j]))
            .ToHashSet();
        foreach (var (i, (name, start)) in starts.Index())
        {
            var value = axes[i].Value(search.Point[i]);
            yield return KeyValuePair.Create(name, IsDetermined(i)
                ? new FittedConstant(value, errors[i] * axes[i].Slope(search.Point[i]), start, null)
                : new FittedConstant(value, null, start, $"The log cannot determine {name}: {WhyNot(i)}."));
        }

        bool IsPeaked(int i) => curvature.Information[i, i] > (axes[i].IsSigned ? 0 : 1 / (LargestLogError * LargestLogError));

        bool IsCurved(int i) => IsPeaked(i) || onRidge.Contains(i);

        bool IsDetermined(int i) => !onRidge.Contains(i) && errors[i] < (axes[i].IsSigned ? double.PositiveInfinity : LargestLogError);

        string WhyNot(int i)
        {
            var (below, above) = (search.Along(i, -LikelihoodSearch.Decade), search.Along(i, LikelihoodSearch.Decade));
            var partners = starts.Where((_, j) => j != i && IsCurved(j) && !IsDetermined(j)).Select(other => other.Name).ToList();
            return IsCurved(i) ? $"a change in {(partners.Count > 0 ? string.Join(" or ", partners) : "the others")} makes up for one in it"
                : search.Point[i] == 0 && Math.Max(Math.Abs(below - search.Value), Math.Abs(above - search.Value)) < 1e-9
                    ? "the likelihood does not depend on it"
                : !axes[i].IsSigned && MayBeZero(search, i) ? "any smaller value, down to zero, fits as well"
                : above > search.Value - Slight ? "any larger value fits as well"
                : "the likelihood rises up to the edge of the values that it may take";
        }
    }

    /// <summary>A constant as a coordinate that is zero at its start: its logarithm, or an inverse sinh if it may change sign.</summary>
    private readonly record struct Axis(double Start, bool IsSigned)
    {
        private double Scale => Start == 0 ? 1 : Math.Abs(Start);

        public double Value(double place) => IsSigned ? Start + (Scale * Math.Sinh(place)) : Start * Math.Exp(place);

        public double Slope(double place) => IsSigned ? Scale * Math.Cosh(place) : Value(place);
    }
}

/// <summary>One constant, tuned.</summary>
/// <param name="Value">At the maximum.</param>
/// <param name="Std">Its standard error, unless the log cannot determine it.</param>
/// <param name="Start">Its value in the scenario.</param>
/// <param name="Undetermined">Why the log cannot determine it.</param>
internal sealed record FittedConstant(
    double Value, double? Std, double Start, [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] string? Undetermined)
{
    public bool Determined => Undetermined is null;
}

[JsonSourceGenerationOptions(PropertyNamingPolicy = JsonKnownNamingPolicy.SnakeCaseLower)]
[JsonSerializable(typeof(ConstantsFit))]
[JsonSerializable(typeof(NoiseFit))]
internal sealed partial class FitJson : JsonSerializerContext;
