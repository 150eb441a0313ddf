using System.Globalization;
using Qkf.Commands.Campaigns;
using Qkf.Commands.Shell;
using Qkf.Experiments.Campaigns;

namespace Qkf.Commands;

/// <summary>The summary of a campaign.</summary>
public sealed class CampaignResult
{
    private readonly CampaignSummary summary;

    internal CampaignResult(string json)
    {
        Json = json.TrimEnd();
        summary = CampaignSummary.Parse(json);
        Filters = new OrderedDictionary<string, FilterResult>(
            summary.Filters!.Select(filter => KeyValuePair.Create(filter.Key, new FilterResult(filter.Value))));
    }

    /// <summary>Each filter's figures, by name, in the scenario's order.</summary>
    public IReadOnlyDictionary<string, FilterResult> Filters { get; }

    /// <summary>All of the summary, as <c>qkf run --json</c> prints it.</summary>
    public string Json { get; }

    /// <summary>The table and the verdict that <c>qkf run</c> prints.</summary>
    public override string ToString()
    {
        using var text = new StringWriter(CultureInfo.InvariantCulture);
        CampaignPrinter.PrintTable(summary, new Terminal(text, TextWriter.Null));
        return text.ToString().TrimEnd();
    }
}

/// <summary>One filter over all the runs and steps of a campaign. A figure is NaN where no step was finite.</summary>
public sealed class FilterResult
{
    internal FilterResult(FilterSummary summary)
    {
        Rmse = summary.Rmse.ToDictionary(score => score.Key, score => score.Value ?? double.NaN);
        (Nees, Nis, Lost) = (summary.Nees ?? double.NaN, summary.Nis ?? double.NaN, summary.Lost);
        Exception = summary.Exception?.Message;
    }

    /// <summary>The root mean square error of each state and each group, by name.</summary>
    public IReadOnlyDictionary<string, double> Rmse { get; }

    /// <summary>The mean normalised estimation error squared. Ideally it is the number of states.</summary>
    public double Nees { get; }

    /// <summary>The mean normalised innovation squared. Ideally it is the number of measured components.</summary>
    public double Nis { get; }

    /// <summary>The number of runs in which it failed, threw, or ended far outside its own covariance.</summary>
    public long Lost { get; }

    /// <summary>The type and message of the first exception that it threw, or null if it threw none.</summary>
    public string? Exception { get; }
}
