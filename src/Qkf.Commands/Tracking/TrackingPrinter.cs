using Qkf.Commands.Jobs;
using Qkf.Commands.Shell;
using Qkf.Data.Tables;
using Qkf.Experiments.Tracking;

namespace Qkf.Commands.Tracking;

/// <summary>Prints the result of tracking: a table to read, the summary as JSON, or the tracks as CSV.</summary>
internal static class TrackingPrinter
{
    public static void Print(JobResult result, OutputFormat format, Terminal terminal, CancellationToken cancellation)
    {
        var summary = TrackingSummary.Parse(result.Summary);
        terminal.EndProgress();
        if (format == OutputFormat.Json)
            terminal.Out.WriteLine(result.Summary.TrimEnd());
        else if (format == OutputFormat.Csv)
            PrintTracks(result.Folder, terminal, cancellation);
        else
            PrintTable(summary, terminal);
        terminal.Out.Flush();

        foreach (var (name, filter) in summary.Filters.Where(filter => filter.Value.FailedTracks > 0))
            terminal.Warn($"{name} could not predict {filter.FailedTracks:N0} of its tracks, and dropped them. {filter.Failure}".TrimEnd());
        foreach (var (name, _) in summary.Filters.Where(filter => filter.Value.Tracks == 0))
        {
            terminal.Warn(
                $"{name} confirmed no track. If there were targets, check the noise, [dynamics], the velocities in [state] "
                + "and [tracking].");
        }

        if (format == OutputFormat.Csv && summary.Runs > 1)
            terminal.Note("These are the tracks of the first run.");
        terminal.Note($"The results are in {result.Folder}. 'qkf report {result.Folder}' plots them.");
    }

    private static void PrintTable(TrackingSummary summary, Terminal terminal)
    {
        var scenes = summary.Runs == 1 ? "" : $"{summary.Runs:N0} runs of ";
        terminal.Out.WriteLine($"{summary.Title ?? "Tracking"}: {scenes}{summary.Scans:N0} {(summary.Scans == 1 ? "scan" : "scans")}");
        terminal.Out.WriteLine();
        if (summary.Cutoff is null)
        {
            var counts = new TextTable("filter", "confirmed tracks a scan");
            foreach (var (name, filter) in summary.Filters)
                counts.AddRow(name, Figure(filter.Tracks));
            counts.Print(terminal);
            terminal.Out.WriteLine();
            terminal.Out.WriteLine("With --truth FILE the tracks are scored.");
            return;
        }

        var unit = summary.Unit is null ? "" : $" ({summary.Unit})";
        var table = new TextTable(
            "filter", $"GOSPA{unit}", summary.Runs > 1 ? "difference (95% CI)" : "difference", "gain", $"RMSE{unit}", "missed", "false",
            "switches");
        foreach (var (name, filter) in summary.Filters)
        {
            table.AddRow(
                name, Figure(filter.Gospa), Difference(filter), filter.Gain is { } gain ? $"{Math.Round(100 * gain, 1) + 0.0:F1}%" : "",
                Figure(filter.Rmse["position"]), $"{filter.MissedTargets:F2}", $"{filter.FalseTracks:F2}", $"{filter.Switches:0.#}");
        }

        table.Print(terminal);
        terminal.Out.WriteLine();
        terminal.Out.WriteLine(
            $"GOSPA (c = {summary.Cutoff}, p = {summary.Order}), missed targets and false tracks are means over the scans. "
            + "Switches are for a run.");
    }

    private static string Difference(TrackingScores filter) => filter switch
    {
        { Difference: null } => "",
        { DifferenceCi: [var low, var high] } =>
            $"{Figure(filter.Difference, 3)} ({Figure(low, 3)} to {Figure(high, 3)}) from {filter.Baseline}",
        _ => $"{Figure(filter.Difference, 3)} from {filter.Baseline}",
    };

    private static string Figure(double? value, int digits = 4) => TextTable.Figure(value ?? double.NaN, digits);

    private static void PrintTracks(string folder, Terminal terminal, CancellationToken cancellation)
    {
        using var table = TableReader.Open(Path.Combine(folder, TrackingTables.FileOf(TrackingTable.Tracks)));
        string[] moments = [.. table.Columns.Skip(TrackingTables.TrackKeys.Length).SkipLast(1)];
        var csv = new CsvTableWriter(terminal.Out, [.. TrackingTables.TrackKeys, .. moments.Select(Column.Number)]);
        for (var group = 0; group < table.Groups; group++)
        {
            cancellation.ThrowIfCancellationRequested();
            var (times, filters, tracks) = (table.Numbers("time", group), table.Texts("filter", group), table.Numbers("track", group));
            var columns = Array.ConvertAll(moments, name => table.Numbers(name, group));
            for (var row = 0; row < times.Length; row++)
            {
                csv.Add(times[row]);
                csv.Add(filters[row]);
                csv.Add((long)tracks[row]);
                foreach (var column in columns)
                    csv.Add(column[row]);
                csv.EndRow();
            }
        }
    }
}
