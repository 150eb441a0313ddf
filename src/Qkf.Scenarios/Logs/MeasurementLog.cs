using System.Collections.Immutable;
using Qkf.Scenarios.Logs.Sheets;

namespace Qkf.Scenarios.Logs;

/// <summary>
/// A recorded log, checked against a scenario. Opening it reads every row once, so that all faults show before any result does. The rows
/// are then read again and not kept, so its length costs no memory.
/// </summary>
internal sealed class MeasurementLog : IDisposable
{
    // Dates are counted from another origin in the second reading, which may round their differences another way.
    private const double DateRounding = 1e-3;

    private readonly SheetFile file;
    private readonly Scenario scenario;
    private readonly double lateness;

    private MeasurementLog(SheetFile file, Scenario scenario, CancellationToken cancellation)
    {
        (this.file, this.scenario) = (file, scenario);
        using var sheet = OpenSheet();
        var (clock, survey, row) = (new Clock(scenario.StartDate), new LogSurvey(scenario), new LogRow(scenario));
        var reader = new RowReader(sheet, scenario, clock);
        while (reader.Read(row))
        {
            cancellation.ThrowIfCancellationRequested();
            survey.Add(row);
        }

        var earliest = survey.Rows == 0 ? 0 : survey.Earliest;
        if (clock.HasDates && scenario.StartDate is null)
            (Origin, earliest) = (clock.Origin!.Value.AddTicks((long)Math.Round(earliest * TimeSpan.TicksPerSecond)), 0);
        Origin ??= scenario.StartDate;
        Start = scenario.StartTime ?? (scenario.StartDate is null ? earliest : 0);
        if (survey.Rows > 0)
            survey.RequireStart(earliest - Start, sheet, reader);

        Rows = survey.Rows;
        StatesWithTruth = [.. reader.StatesWithTruth];
        Warnings = [.. sheet.Warnings, .. reader.Warnings.Concat(survey.Warnings(sheet)).Select(warning => $"{Name}: {warning}")];
        lateness = survey.Lateness + (survey.Lateness > 0 && clock.HasDates ? DateRounding : 0);
    }

    /// <summary>What messages call it.</summary>
    public string Name => file.Name;

    /// <summary>There may be none.</summary>
    public long Rows { get; }

    /// <summary>When the prior holds: <c>state.time</c>, or else the earliest row's time.</summary>
    public double Start { get; }

    /// <summary>The instant that time zero stands for, if the log or the scenario gives dates.</summary>
    public DateTimeOffset? Origin { get; }

    public ImmutableArray<int> StatesWithTruth { get; }

    /// <summary>All that was skipped, reordered or looks wrong, for the user to be told.</summary>
    public ImmutableArray<string> Warnings { get; }

    public static MeasurementLog Open(string path, Scenario scenario, CancellationToken cancellation = default)
    {
        var file = new SheetFile(path);
        try
        {
            return new(file, scenario, cancellation);
        }
        catch
        {
            file.Dispose();
            throw;
        }
    }

    /// <summary>The rows in order of time, and of the file where times are equal. A row is reused once the next is asked for.</summary>
    public IEnumerable<LogRow> Read(CancellationToken cancellation = default)
    {
        using var sheet = OpenSheet();
        var reader = new RowReader(sheet, scenario, new Clock(Origin));

        // A row waits until none that is still unread can precede it, so memory follows the log's disorder and not its length.
        var waiting = new PriorityQueue<LogRow, (double Time, long Line)>();
        var spare = new Stack<LogRow>();
        var (latest, released) = (double.NegativeInfinity, Start);
        for (var unread = Rows - 1; unread >= 0; unread--)
        {
            cancellation.ThrowIfCancellationRequested();
            var row = spare.TryPop(out var used) ? used : new(scenario);
            if (!reader.Read(row) || row.Time < released)
                throw new IOException($"{Name} changed while it was being read. Try again on a copy.");

            latest = Math.Max(latest, row.Time);
            waiting.Enqueue(row, (row.Time, row.Line));
            while (waiting.TryPeek(out row, out _) && (unread == 0 || lateness == 0 || latest - row.Time > lateness))
            {
                released = row.Time;
                yield return waiting.Dequeue();
                spare.Push(row);
            }
        }
    }

    /// <summary>Identifies the file's content. Not to be called in the middle of <see cref="Read"/>.</summary>
    public byte[] Hash() => file.Hash();

    public void Dispose() => file.Dispose();

    private Sheet OpenSheet() => file.Read(RowReader.NamesIn(scenario), scenario.DecimalMark);
}
