using System.Globalization;
using System.Text.Json.Nodes;
using MathNet.Numerics.Distributions;
using Qkf.Filters.Noises;

namespace Qkf.Commands.Tests.Logs;

/// <summary>Makes up logs with no help from the simulator, and reads what <c>tune</c> finds in them.</summary>
public abstract class FittingFixture : FilterFixture
{
    private protected Random Random { get; } = new RandomStream(1);

    private protected static double Value(JsonNode fit, string name) => (double)fit["constants"]![name]!["value"]!;

    private protected static double Std(JsonNode fit, string name) => (double)fit["constants"]![name]!["std"]!;

    /// <summary>Within 3.5 standard errors, which are themselves small enough for that to mean something.</summary>
    private protected static void AssertFound(double truth, JsonNode fit, string name, double largestStd)
    {
        Assert.InRange(Std(fit, name), 0, largestStd);
        Assert.Equal(truth, Value(fit, name), 3.5 * Std(fit, name));
    }

    private protected double Gaussian(double std = 1) => Normal.Sample(Random, 0, std);

    /// <summary>Writes a file in which NaN is an empty cell, and returns its path.</summary>
    private protected string Csv(string header, IEnumerable<double[]> rows, string name = "log.csv") => Folder.Write(
        name,
        string.Join('\n', rows
            .Select(row => string.Join(',', row.Select(cell => double.IsNaN(cell) ? "" : cell.ToString(CultureInfo.InvariantCulture))))
            .Prepend(header)));

    private protected Task<Outcome> Tune(string scenario, string log, string free, params string[] options) =>
        Run("tune", scenario, [log, "--free", free, "--json", .. options]);
}
