using System.Collections.Immutable;
using Qkf.Data;
using Qkf.Data.Reading;

namespace Qkf.Scenarios.Logs;

/// <summary>
/// A recorded log, checked against a scenario. Opening it reads every row, so that all faults show before any result does. The rows
/// wait in a <see cref="RowSpool"/>, so its length costs no memory.
/// </summary>
internal sealed class MeasurementLog : IDisposable
{
    private readonly Scenario scenario;
    private readonly RowSpool spool;
    private readonly double lateness;
    private readonly Func<long, string, string> placeOf;

    // Dates are read as seconds since the first row, and belong in seconds since the earliest.
    private readonly double shift;

    private MeasurementLog(string name, Sheet sheet, RowReader reader, RowSpool spool, Scenario scenario, CancellationToken cancellation)
    {
        (Name, this.spool, this.scenario, placeOf) = (name, spool, scenario, sheet.Place);
        var (clock, survey, row) = (reader.Clock, new LogSurvey(scenario), new LogRow(scenario));
        while (reader.Read(row))
        {
            cancellation.ThrowIfCancellationRequested();
            survey.Add(row);
            spool.Add(row);
        }

        var earliest = survey.Rows == 0 ? 0 : survey.Earliest;
        shift = clock.HasDates && scenario.StartDate is null ? earliest : 0;
        Origin = clock.Origin?.AddTicks((long)Math.Round(shift * TimeSpan.TicksPerSecond));
        Start = scenario.StartTime ?? (scenario.StartDate is null ? earliest - shift : 0);
        if (survey.Rows > 0)
            survey.RequireStart(earliest - shift - Start, sheet, reader);

        (Rows, lateness) = (survey.Rows, survey.Lateness);
        StatesWithTruth = [.. reader.StatesWithTruth];
        Warnings = [.. sheet.Warnings, .. reader.Warnings.Concat(survey.Warnings(sheet)).Select(warning => $"{Name}: {warning}")];
    }

    /// <summary>What messages call it.</summary>
    public string Name { get; }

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
        using var file = new SheetFile(path);
        using var sheet = file.Read(RowReader.NamesIn(scenario), scenario.DecimalMark);
        var reader = new RowReader(sheet, scenario);
        var spool = new RowSpool(scenario, reader.StatesWithTruth);
        try
        {
            return new(file.Name, sheet, reader, spool, scenario, cancellation);
        }
        catch
        {
            spool.Dispose();
            throw;
        }
    }

    /// <summary>The rows in order of time, and of the file where times are equal. A row is reused once the next is asked for.</summary>
    public IEnumerable<LogRow> Read(CancellationToken cancellation = default)
    {
        var only = new LogRow(scenario);
        foreach (var row in lateness == 0 ? spool.Read(() => only) : Sorted())
        {
            cancellation.ThrowIfCancellationRequested();
            if (shift != 0)
                row.Time = Math.Round((row.Time - shift) * TimeSpan.TicksPerSecond) / TimeSpan.TicksPerSecond;
            yield return row;
        }
    }

    /// <summary>Identifies the rows, whatever the file's encoding and separators.</summary>
    public byte[] Hash() => [.. spool.Hash(), .. BitConverter.GetBytes(Origin?.UtcTicks ?? 0)];

    /// <summary>A fault in a cell, found after the log was read.</summary>
    public InputException Error(LogRow row, string column, string message) => new($"{placeOf(row.Line, column)}: {message}");

    public void Dispose() => spool.Dispose();

    /// <summary>
    /// A row waits until none that is still unread can precede it, so memory follows the log's disorder and not its length.
    /// </summary>
    private IEnumerable<LogRow> Sorted()
    {
        var waiting = new PriorityQueue<LogRow, (double Time, long Line)>();
        var spare = new Stack<LogRow>();
        var (latest, unread) = (double.NegativeInfinity, Rows);
        foreach (var row in spool.Read(() => spare.TryPop(out var used) ? used : new(scenario)))
        {
            (latest, unread) = (Math.Max(latest, row.Time), unread - 1);
            waiting.Enqueue(row, (row.Time, row.Line));
            while (waiting.TryPeek(out var earliest, out _) && (unread == 0 || latest - earliest.Time > lateness))
            {
                yield return waiting.Dequeue();
                spare.Push(earliest);
            }
        }
    }
}
