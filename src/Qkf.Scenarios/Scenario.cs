using System.Collections.Immutable;
using Qkf.Data;
using Qkf.Filters;
using Qkf.Scenarios.Code;
using Qkf.Scenarios.Models;
using Qkf.Scenarios.Sections;
using Qkf.Scenarios.Toml;
using Qkf.Scenarios.Truth;

namespace Qkf.Scenarios;

/// <summary>
/// An estimation problem and the filters to try on it. It is checked when it is made and never changes, so threads may share one.
/// Make it with <see cref="Create"/>, <see cref="Load"/> or <see cref="Parse"/>; each <c>With</c> method gives a changed copy.
/// </summary>
/// <remarks>A scenario that is wrong is refused with an <see cref="InputException"/> that names the place and the cure.</remarks>
public sealed partial record Scenario
{
    // Every scenario is a tree of settings, some of whose values a program may make. So one reader checks them all, and
    // --set, --sweep and --filters reach a scenario written in code as they reach a file.
    private readonly TableNode document;
    private readonly Setting file;
    private readonly bool readsLogAsFiltersDo;
    private readonly Lazy<CodeStamp?> stamp;
    private readonly Lazy<string> resolved;

    // Makes the error that says why this scenario, good as it may be for a log, cannot be simulated.
    private readonly Func<InputException>? simulationObstacle;

    /// <param name="document">The settings, which now belong to this scenario.</param>
    /// <param name="source">Where its code comes from, if it has any.</param>
    /// <param name="chosenFilters">The filters to keep or add. Without any, those of the settings are used.</param>
    /// <param name="programKinds">The kinds of filter that a program offers to every scenario.</param>
    internal Scenario(TableNode document, CodeStamp source, IReadOnlyList<string> chosenFilters, IEnumerable<CodeNode> programKinds)
    {
        this.document = document;
        Source = source;
        CodeNode[] kinds = [.. FilterSelection.KindsIn(document), .. programKinds];
        FilterSelection.Bind(document, kinds);

        var sections = new ModelSections(document);
        var (root, state, log, sensors) = (sections.Root, sections.State, sections.Log, sections.Sensors);
        file = sections.File;
        var units = new UnitsSection(root["units"], state, sensors);
        Simulation = root["simulation"] is { } table
            ? SimulationSection.Read(table, state.Prior.Time, log.Inputs, sections.Constants)
            : null;

        // Filters that are not chosen are checked too, so that a mistake in the file shows whatever the command line says.
        Filters = FiltersSection.Read(sections);
        if (chosenFilters.Count > 0)
        {
            FilterSelection.Keep(document, chosenFilters, kinds);
            Filters = FiltersSection.Read(sections);
        }

        Title = root["title"] is { } title ? Names.Caption(title, Limits.TitleLength) : null;
        Model = sections.Model;
        TimeUnit = units.Time;
        States = [.. Enumerable.Range(0, state.Names.Length).Select(units.State)];
        Groups = [.. state.Groups.Select(units.Label)];
        PriorDistribution = state.Distribution;
        StartTime = state.Time;
        StartDate = state.Date;
        Inputs = log.Inputs;
        Sensors = [.. sensors.Sensors.Select(units.Label)];
        Components =
            [.. Sensors.SelectMany(sensor => sensor.Components).Zip(sensors.ComponentNames, (each, name) => each with { Name = name })];
        Truth = TruthSection.Read(sections);
        Log = log.ReadFormat(States, Sensors, Components);
        if (ConstantsOfEveryFilterForLog() is { } own)
            (Log, readsLogAsFiltersDo) = (sections.With(own).Log.ReadFormat(States, Sensors, Components), true);
        Tracking = root["tracking"];
        simulationObstacle =
            Simulation is null ? () => sections.File.Error("To simulate this scenario, add a [simulation] table with dt and steps.")
            : Simulation.Inputs.Length < log.Inputs.Length ? () => root.Require("simulation").Error(
                $"Say what the inputs are in a simulation, such as inputs = {{ {log.Inputs[0]} = \"sin(t)\" }}.")
            : sensors.UndrawableNoise is { } noise ? () => noise.Error(
                "Moments alone cannot be simulated. Give the sensor a true_noise with a distribution to draw from.")
            : null;

        var (filtersRead, sensorsRead) = (Filters, Sensors);
        stamp = new(() => !HasCode ? null : LacksCode ? source : source with { Build = Fingerprint.Of(PartsThatCodeMayMake()) });
        resolved = new(() => TomlText.Write(StoredDefaults.AddTo(document, filtersRead).WithAngles(sensorsRead)) + Stamp?.ToToml());
    }

    /// <summary>The constants, the prior, the dynamics and the sensors.</summary>
    public SystemModel Model { get; }

    /// <summary>
    /// A sentence for each value that a filter or the truth gives to a constant, and that does not hold wherever the constant is read.
    /// </summary>
    public IReadOnlyList<string> Warnings => [.. Overrides().OfFilters(), .. Overrides().OfTruth()];

    /// <summary>
    /// The scenario as TOML in a fixed layout, with overrides, the choice of filters and the defaults written out.
    /// It identifies the work, travels to silos
    /// and is stored with results; <see cref="ScenarioCatalog.Reopen"/> makes this scenario of it again.
    /// </summary>
    internal string Resolved => resolved.Value;

    /// <summary>Which code of which program it holds, or null if it is all TOML.</summary>
    internal CodeStamp? Stamp => stamp.Value;

    /// <summary>Whether a program makes any of its parts.</summary>
    internal bool HasCode => CodeParts.Any();

    /// <summary>Whether it was read without its program. Stand-ins then take the code's place: never run or plot them.</summary>
    internal bool LacksCode => CodeParts.Any(part => part.Make is null);

    internal IEnumerable<CodeNode> CodeParts => document.Leaves().OfType<CodeNode>();

    internal string? Title { get; }

    internal string? TimeUnit { get; }

    internal ImmutableArray<Quantity> States { get; }

    internal ImmutableArray<StateGroup> Groups { get; }

    /// <summary>The prior, at <see cref="StartTime"/> or else at zero.</summary>
    internal Estimate Prior => Model.Prior;

    /// <summary>The prior as something to draw a truth from.</summary>
    internal Noise PriorDistribution { get; }

    /// <summary>When the prior holds, if the scenario gives that as a number.</summary>
    internal double? StartTime { get; }

    /// <summary>When the prior holds, if the scenario gives that as a date.</summary>
    internal DateTimeOffset? StartDate { get; }

    internal Dynamics Dynamics => Model.Dynamics;

    /// <summary>The columns of a log that models read, in the order in which they expect them.</summary>
    internal ImmutableArray<string> Inputs { get; }

    /// <summary>The inputs that the dynamics read, which a log must give from its first row on.</summary>
    internal IEnumerable<int> DynamicsInputs => Dynamics.Inputs.Span.ToArray();

    internal LogFormat Log { get; }

    /// <summary>What the time column is called in the logs, detections and truth that Qkf writes.</summary>
    internal string TimeColumn => Log.Logs.Table.OwnTimeColumn;

    internal ImmutableArray<ScenarioSensor> Sensors { get; init; }

    /// <summary>The components of all sensors end to end. A name that sensors share has the sensor's name in front.</summary>
    internal ImmutableArray<Quantity> Components { get; }

    internal ImmutableArray<ScenarioFilter> Filters { get; init; }

    internal Simulation? Simulation { get; }

    /// <summary>What a simulation draws from.</summary>
    internal TruthModel Truth { get; }

    /// <summary>The [tracking] table, which the tracker reads for itself.</summary>
    internal Setting? Tracking { get; }

    private CodeStamp Source { get; }

    /// <summary>Reads a TOML file, or the built-in scenario of that name if there is no such file.</summary>
    /// <param name="fileOrName">A path, or a name such as <c>rendezvous</c>.</param>
    /// <param name="overrides">Changes of the form <c>KEY=VALUE</c>, as for <see cref="Set"/>.</param>
    /// <param name="filters">The filters to keep or add, as for <see cref="WithFilters"/>.</param>
    public static Scenario Load(string fileOrName, IEnumerable<string>? overrides = null, IEnumerable<string>? filters = null) =>
        ScenarioCatalog.Empty.Load(fileOrName ?? throw new ArgumentNullException(nameof(fileOrName)), overrides, filters);

    /// <summary>Reads a scenario from TOML.</summary>
    /// <param name="text">The scenario as TOML.</param>
    /// <param name="name">What error messages call it.</param>
    /// <param name="overrides">Changes of the form <c>KEY=VALUE</c>, as for <see cref="Set"/>.</param>
    /// <param name="filters">The filters to keep or add, as for <see cref="WithFilters"/>.</param>
    public static Scenario Parse(
        string text, string name = "scenario", IEnumerable<string>? overrides = null, IEnumerable<string>? filters = null) =>
        ScenarioCatalog.Empty.Parse(text ?? throw new ArgumentNullException(nameof(text)), name, overrides, filters);

    /// <summary>Two scenarios are equal if their settings and their code are.</summary>
    public bool Equals(Scenario? other) => ReferenceEquals(this, other) || Resolved == other?.Resolved;

    /// <inheritdoc/>
    public override int GetHashCode() => Resolved.GetHashCode(StringComparison.Ordinal);

    /// <summary>The scenario as TOML, as it is stored with results. What a program makes stands as <c>"&lt;code NAME&gt;"</c>.</summary>
    public override string ToString() => Resolved;

    /// <summary>A copy of the settings, to change and make another scenario of.</summary>
    internal TableNode CopySettings() => document.Copy();

    internal Simulation RequireSimulation() => simulationObstacle is { } obstacle ? throw obstacle() : Simulation!;

    /// <summary>Which keys read which constants. Those of [tracking] are among them once the tracker has read it.</summary>
    internal ConstantReaders Readers() => new(file.Computed!.All, Model.Constants);

    internal OverrideWarnings Overrides(bool hasReadTracking = false) => new(file, Readers())
    {
        KnowsEveryReader = !HasCode && (Tracking is null || hasReadTracking),
        ReadsLogAsFiltersDo = readsLogAsFiltersDo,
    };

    /// <summary>The filters share one log, so it can follow their own constants only if they agree on those that it reads.</summary>
    private Setting? ConstantsOfEveryFilterForLog()
    {
        if (Filters.Any(filter => filter.OwnModel is null))
            return null;
        string[] names = [.. Readers().ReadBy(key => key.Steps is ["log", ..])];
        return !AgreesWithFirst(Model) && Filters.All(filter => AgreesWithFirst(filter.OwnModel!))
            ? file.Child("filters")!.Child(Filters[0].Name)!.Child("constants")
            : null;

        bool AgreesWithFirst(SystemModel model) => names.All(name => model.Constants[name] == Filters[0].OwnModel!.Constants[name]);
    }

    private IEnumerable<object> PartsThatCodeMayMake() =>
    [
        Dynamics,
        PriorDistribution,
        .. Sensors.SelectMany(sensor => new object[] { sensor.Sensor, sensor.TrueNoise }),
        .. Filters.Select(filter => filter.Custom).OfType<CustomPipeline>(),
        .. Filters.Select(filter => filter.OwnModel).OfType<SystemModel>(),
    ];
}
