using Qkf.Data;
using Qkf.Data.Reading;
using Qkf.Data.Times;

namespace Qkf.Scenarios.Logs;

/// <summary>One file of a log, read to its end: its rows, and what only the whole of it shows.</summary>
internal sealed class LogFile : IDisposable
{
    private readonly TableFormat format;
    private readonly string[] inputHeaders;

    // For each sensor and input that the file lacks, the error to give if all the other files lack it too.
    private readonly InputException?[] missingSensors;
    private readonly InputException?[] missingInputs;

    /// <param name="path">A file, a pipe, or <c>-</c> for standard input.</param>
    /// <param name="scenario">Gives its columns their meanings.</param>
    /// <param name="sourceNames">Shared by the files of one log.</param>
    /// <param name="files">How many files the log has.</param>
    /// <param name="cancellation">Stops the reading.</param>
    public LogFile(string path, Scenario scenario, SourceNames sourceNames, int files, CancellationToken cancellation)
    {
        var stated = scenario.Log.For(path);
        using var file = new InputFile(path, stated.Table, RowReader.NamesIn(scenario, stated), cancellation);
        var reader = new RowReader(file, stated, scenario, sourceNames, isOneOfSeveral: files > 1);
        (Place, format, Layout) = (file.Table.Place, file.Table.Format, reader.Layout);
        (Rows, Survey) = (new(Layout.Width, files), new(scenario, Layout));
        try
        {
            for (var cells = new double[Layout.Width]; reader.Read(cells); Rows.Add(cells))
            {
                cancellation.ThrowIfCancellationRequested();
                Survey.Add(cells, file.Table.Line, Rows);
            }
        }
        catch
        {
            Rows.Dispose();
            throw;
        }

        (Scale, IsPlain, TimeHeader) = (reader.Times.Scale, reader.Times.IsPlain, reader.Times.Header);
        (Wrap, UnreadDate, IsByRate) = (reader.Times.Wrap, reader.Times.UnreadDate, reader.Times.IsByRate);
        (WhyEmpty, Matches) = (reader.Times.WhyEmpty, [.. reader.Matches]);
        Scales = [.. scenario.Components.Select((_, component) => reader.Measurements.ScaleOf(component))];
        inputHeaders = [.. scenario.Inputs.Select((_, input) => reader.Inputs.HeaderOf(input))];
        missingInputs = [.. scenario.Inputs.Select((_, input) => reader.Inputs.Has(input) ? null : reader.MissingInput(input))];
        missingSensors = [.. scenario.Sensors.Select((_, sensor) =>
            ((reader.Measurements.Sensors >> sensor) & 1) != 0 || reader.Measurements.NamesSensors
                ? null
                : reader.Measurements.Missing(sensor))];
        Warnings =
        [
            .. file.Warnings,
            .. reader.Inputs.Warnings,
            .. reader.Warnings.Concat(Survey.Warnings(Place, format)).Select(warning => $"{Place.File}: {warning}"),
        ];
    }

    public TablePlace Place { get; }

    public RowLayout Layout { get; }

    /// <summary>The factor in each component's conversion.</summary>
    public double[] Scales { get; }

    /// <summary>Their times are in <see cref="Scale"/>.</summary>
    public RowSpool Rows { get; }

    public LogSurvey Survey { get; }

    public TimeScale Scale { get; }

    /// <summary>Whether its times are numbers with no unit.</summary>
    public bool IsPlain { get; }

    public string TimeHeader { get; }

    /// <summary>How far its clock goes back when it starts again, if that is stated.</summary>
    public double? Wrap { get; }

    public double TimeOffset => format.TimeOffset;

    /// <inheritdoc cref="TableFormat.TrustsTimes"/>
    public bool TrustsTimes => format.TrustsTimes;

    /// <summary>The one date beside its times of day, if that could not be read.</summary>
    public string? UnreadDate { get; }

    public bool IsByRate { get; }

    /// <summary>The table of the scenario's that gives it a rate, if one does.</summary>
    public string? SectionWithRate => format.Rate is null ? null : format.Section;

    /// <summary>Why <c>where</c> or <c>keep</c> kept no row, if that is so.</summary>
    public string? WhyEmpty { get; }

    public (string Name, string From)[] Matches { get; }

    public string[] Warnings { get; }

    /// <summary>Its first and last time, as the file has them.</summary>
    public string Span => Scale.Describe(Rows.Earliest, Rows.Latest);

    public InputException? MissingSensor(int sensor) => missingSensors[sensor];

    public InputException? MissingInput(int input) => missingInputs[input];

    public string HeaderOfInput(int input) => inputHeaders[input];

    public string HeaderOf(string name) => name == format.OwnTimeColumn ? TimeHeader : format.HeaderOf(name);

    public void Dispose() => Rows.Dispose();
}
