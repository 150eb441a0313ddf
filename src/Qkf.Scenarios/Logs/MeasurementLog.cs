using System.Collections.Immutable;
using System.Text;
using Qkf.Data;
using Qkf.Data.Reading;
using Qkf.Data.Times;
using Qkf.Scenarios.Models;

namespace Qkf.Scenarios.Logs;

/// <summary>
/// A recorded log in one file or several, with its truth, checked against a scenario. Opening it reads every row, so that all faults show
/// before any result does. The rows wait in a <see cref="RowSpool"/> for each file, so its length costs no memory.
/// </summary>
internal sealed class MeasurementLog : IDisposable
{
    private readonly Scenario scenario;
    private readonly List<LogFile> files = [];
    private readonly SourceNames sourceNames = new();
    private readonly List<string> warnings = [];
    private readonly Timeline timeline;
    private readonly TruthTrack? truth;

    // The inputs that the earliest row takes from a file that starts later.
    private readonly List<(int Input, double Value)> earlyInputs = [];

    private MeasurementLog(IReadOnlyList<string> paths, string? truthPath, Scenario scenario, CancellationToken cancellation)
    {
        this.scenario = scenario;
        try
        {
            foreach (var path in paths)
                files.Add(new(path, scenario, sourceNames, paths.Count, cancellation));
            warnings.AddRange(files.SelectMany(file => file.Warnings).Distinct());
            warnings.AddRange(sourceNames.LookAlikes.Warnings("Sources").Select(warning => $"{Name}: {warning}"));
            if (!files.Exists(file => file.IsByRate) && files.Find(file => file.SectionWithRate is not null) is { } timed)
                warnings.Add($"{timed.Place.File}: It has times of its own, so {timed.SectionWithRate}.rate was not used.");
            RequireContents();
            timeline = new([.. files.Where(file => file.Rows.Count > 0)], scenario);
            RequireEarlyInputs();
            truth = truthPath is null ? null : new(truthPath, scenario, timeline, cancellation);
        }
        catch
        {
            Dispose();
            throw;
        }

        Warnings = [.. warnings, .. timeline.Warnings, .. truth?.Warnings ?? []];
        StatesWithTruth = [.. files.SelectMany(file => file.Layout.StatesWithTruth).Union(truth?.States ?? []).Order()];
        Files = [.. files.Select(file => file.Place.File)];
        Rows = files.Sum(file => file.Rows.Count);
    }

    /// <summary>What messages call it.</summary>
    public string Name => files.Count == 1 ? files[0].Place.File : $"{files[0].Place.File} and {files.Count - 1} more";

    /// <summary>What messages call each of its files, in the order in which they were given.</summary>
    public ImmutableArray<string> Files { get; }

    /// <summary>There may be none.</summary>
    public long Rows { get; }

    /// <summary>When the prior holds: <c>state.time</c>, or else the earliest row's time.</summary>
    public double Start => timeline.Start;

    /// <summary>The clock that its files are put on.</summary>
    public Timeline Timeline => timeline;

    /// <summary>What its times count from.</summary>
    public TimeScale Scale => timeline.Scale;

    /// <summary>The instant that time zero stands for, if the log gives dates.</summary>
    public DateTimeOffset? Origin => Scale.Date;

    public ImmutableArray<int> StatesWithTruth { get; }

    /// <summary>All that was skipped, reordered or looks wrong, for the user to be told.</summary>
    public ImmutableArray<string> Warnings { get; }

    /// <summary>For each file, the truth's last, the names of the scenario's that it gives and where from.</summary>
    public IEnumerable<(string File, (string Name, string From)[] Names)> Matches =>
        [.. files.Select(file => (file.Place.File, file.Matches)), .. truth is null ? [] : new[] { (truth.Name, truth.Matches) }];

    public static MeasurementLog Open(string path, Scenario scenario, CancellationToken cancellation = default) =>
        Open([path], null, scenario, cancellation);

    /// <param name="paths">Files, pipes, or <c>-</c> for standard input. Their rows are merged by time.</param>
    /// <param name="truthPath">A file of true states, which are interpolated to each row.</param>
    /// <param name="scenario">Gives the columns their meanings.</param>
    /// <param name="cancellation">Stops the reading.</param>
    public static MeasurementLog Open(
        IReadOnlyList<string> paths, string? truthPath, Scenario scenario, CancellationToken cancellation = default)
    {
        CheckPaths(paths, truthPath);
        return new(WithoutTruth(paths, truthPath, scenario, cancellation), truthPath, scenario, cancellation);
    }

    /// <summary>A pattern such as <c>run/*.csv</c> also matches the truth, which is then left out unless it holds measurements.</summary>
    public static IReadOnlyList<string> WithoutTruth(
        IReadOnlyList<string> paths, string? truthPath, Scenario scenario, CancellationToken cancellation)
    {
        if (paths.Count == 1 || !File.Exists(truthPath))
            return paths;
        string[] others = [.. paths.Where(path => path is "-" or "" || Path.GetFullPath(path) != Path.GetFullPath(truthPath))];
        if (others.Length == paths.Count || others.Length == 0)
            return paths;

        var stated = scenario.Log.For(truthPath);
        using var file = new InputFile(truthPath, stated.Table, RowReader.NamesIn(scenario, stated), cancellation);
        return RowReader.LacksLogColumns(file.Table, scenario, stated) ? others : paths;
    }

    /// <summary>Refuses too many files, and one that would be read twice.</summary>
    public static void CheckPaths(IReadOnlyList<string> paths, string? truthPath)
    {
        if (paths.Count > Limits.Logs)
        {
            throw new InputException(
                $"There are {paths.Count} logs, and the limit is {Limits.Logs}. Join some of them, or filter fewer at once.");
        }

        var places = paths.Select(path => path is "-" or "" ? path : Path.GetFullPath(path)).ToList();
        if (places.Where((place, index) => places.IndexOf(place) < index || (place == "-" && truthPath == "-"))
            .FirstOrDefault() is { } twice)
        {
            throw new InputException(
                paths[places.IndexOf(twice)], null, twice == "-" ? "Standard input can be read only once." : "This log is named twice.");
        }
    }

    /// <summary>
    /// The rows in order of time; where times are equal, in the order of the files and their lines. A row is reused once the next is asked
    /// for.
    /// </summary>
    public IEnumerable<LogRow> Read(CancellationToken cancellation = default)
    {
        var (row, interpolators, sources) = (new LogRow(scenario), truth?.Start() ?? [], new RowSources(scenario));
        var merge = new RowMerge([.. files.Select(file => (file.Rows.Read(), timeline.OffsetOf(file)))]);
        var hasMixedTruth = files.Any(file => !file.Layout.StatesWithTruth.SequenceEqual(files[0].Layout.StatesWithTruth));
        for (var isFirst = true; merge.MoveNext(); isFirst = false)
        {
            cancellation.ThrowIfCancellationRequested();
            if (hasMixedTruth)
                Array.Fill(row.Truth, double.NaN);
            (row.File, row.Time) = (merge.Index, merge.Time);
            files[row.File].Layout.Unpack(merge.Current, sourceNames, row);
            sources.Fill(row);
            foreach (var interpolator in interpolators)
                interpolator.Fill(row.Time, row.Truth);
            for (var i = 0; isFirst && i < earlyInputs.Count; i++)
                row.Inputs[earlyInputs[i].Input] = earlyInputs[i].Value;
            yield return row;
        }
    }

    /// <summary>Identifies the rows, whatever the files' encodings and separators.</summary>
    public byte[] Hash() =>
    [
        .. files.SelectMany(file => file.Rows.Hash()),
        .. truth?.Hash() ?? [],
        .. Encoding.UTF8.GetBytes(string.Join('\n', [
            $"{Scale}", .. files.Select(file => $"{file.Scale} {string.Join(' ', file.Layout.StatesWithTruth)}"), .. sourceNames.All])),
    ];

    /// <summary>What the numbers in a row's file were multiplied by, to give this component.</summary>
    public double ScaleOf(LogRow row, int component) => files[row.File].Scales[component];

    /// <summary>A row as messages name it, such as <c>run.csv, line 7</c>.</summary>
    public string Place(LogRow row) => $"{Files[row.File]}, {files[row.File].Place.Row(row.Line)}";

    /// <summary>A fault in the cell that holds one of the scenario's names, found after the log was read.</summary>
    public InputException Error(LogRow row, string name, string message) =>
        new($"{files[row.File].Place.Cell(row.Line, files[row.File].HeaderOf(name))}: {message}");

    public void Dispose()
    {
        files.ForEach(file => file.Dispose());
        truth?.Dispose();
    }

    /// <summary>Each file may lack some sensors and inputs, but some file must have each.</summary>
    private void RequireContents()
    {
        var missing = scenario.Sensors.Select((_, sensor) => files.ConvertAll(file => file.MissingSensor(sensor)))
            .Concat(scenario.Inputs.Select((_, input) => files.ConvertAll(file => file.MissingInput(input))))
            .FirstOrDefault(errors => errors.TrueForAll(error => error is not null));
        if (missing is not null && files.Count > 1)
            throw new InputException($"{missing[0]!.Message} The other logs lack it too.");

        var hasRows = files.Any(file => file.Rows.Count > 0);
        if (!hasRows && files.Find(file => file.WhyEmpty is not null) is { } emptied)
            throw new InputException(emptied.Place.File, null, emptied.WhyEmpty!);
        if (!hasRows)
            return;
        warnings.AddRange(
            files.Where(file => file.Rows.Count == 0).Select(file => $"{file.Place.File}: {file.WhyEmpty ?? "It has no rows."}"));
        if (files.TrueForAll(file => file.Survey.Sensors == 0))
            warnings.Add($"{Name}: No row holds a measurement.");
    }

    /// <summary>The dynamics need their inputs from the first step on.</summary>
    private void RequireEarlyInputs()
    {
        if (timeline.First is not { } first)
            return;
        foreach (var input in scenario.DynamicsInputs)
        {
            var giver = files.MinBy(Since)!;
            var isLate = timeline.Earliest > Start
                ? double.IsNaN(first.Survey.EarliestInputs[input])
                : timeline.Latest > timeline.Earliest && Since(giver) > timeline.Earliest;
            if (!isLate)
                continue;

            // Recorders never start together, and the user has no cell to fill in where the first file lacks the column.
            if (first.MissingInput(input) is null || double.IsInfinity(Since(giver)))
            {
                var file = first.MissingInput(input) is null ? first : files.First(each => each.MissingInput(input) is null);
                throw new InputException(
                    $"{file.Place.Cell(file.Survey.EarliestLine, file.HeaderOfInput(input))}: The dynamics read this input, so the "
                    + "earliest row must give it. In later rows an empty cell keeps the last value.");
            }

            earlyInputs.Add((input, giver.Survey.FirstInputs[input].Value));
            var warning = $"{giver.Place.File}: It starts after {first.Place.File}, so its first inputs are taken to hold from the start.";
            if (!warnings.Contains(warning) && Since(giver) > timeline.Earliest)
                warnings.Add(warning);

            double Since(LogFile file) => timeline.Of(file, file.Survey.FirstInputs[input].Time);
        }
    }
}
