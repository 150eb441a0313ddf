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

    public string? Filter { get; init; }

    public long Rows { get; init; }

    public required OrderedDictionary<string, FittedConstant> Constants { get; init; }

    public required double LogLikelihood { get; init; }

    /// <summary>At the scenario's own values; null if the filter fails there.</summary>
    public required double? StartLogLikelihood { get; init; }

    public required bool Converged { get; init; }

    /// <param name="starts">Each constant's name and first value.</param>
    /// <param name="logLikelihood">Of a value for each; minus infinity if they are not allowed.</param>
    /// <returns>Null if no values were found at which the likelihood is finite.</returns>
    public static ConstantsFit? Maximize(IReadOnlyList<(string Name, double Value)> starts, Func<double[], double> logLikelihood)
    {
        Axis[] axes = [.. starts.Select(start => new Axis(start.Value, IsSigned: start.Value <= 0))];
        var (search, converged) = Search(axes, logLikelihood);
        if (!double.IsFinite(search.Value))
            return null;

        // A logarithm cannot pass zero. A constant that ran into it, as a bias may, is tried on the other side.
        var found = Values(axes, search.Point);
        Axis[] freed =
            [.. axes.Select((axis, i) => PrefersNegative(i) ? new(-axis.Start, IsSigned: true) : axis with { Start = found[i] })];
        if (freed.Where((axis, i) => axis.IsSigned != axes[i].IsSigned).Any()
            && Search(freed, logLikelihood) is var again && again.Search.Value > search.Value + Slight)
        {
            (axes, search, converged) = (freed, again.Search, again.Converged);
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
