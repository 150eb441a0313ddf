using Qkf.Data;
using Qkf.Filters;
using Qkf.Scenarios.Expressions;
using Qkf.Scenarios.Models;
using Qkf.Scenarios.Toml;

namespace Qkf.Scenarios.Sections;

/// <summary>Reads the sections that describe the system, each after those that it depends on, under one set of constants.</summary>
internal sealed class ModelSections
{
    public const int Format = 1;

    private readonly TableNode document;

    /// <param name="document">The whole scenario.</param>
    /// <param name="changed">Values that take the place of some in [constants].</param>
    /// <param name="computed">Takes note of each value that is worked out from the constants.</param>
    public ModelSections(TableNode document, IReadOnlyDictionary<string, double>? changed = null, ComputedSettings? computed = null)
    {
        this.document = document;
        File = new Setting(document, Constants) { Computed = computed ?? new() };

        // First, so that a newer file is not blamed for its newer keys.
        if (File.Child("format") is { } format && format.Integer(1, int.MaxValue) > Format)
            throw format.Error($"This scenario is of a newer format than {Format}, the newest that this program reads. Upgrade Qkf.");

        Root = File.Section(
            "format", "title", "constants", "state", "dynamics", "sensors", "units", "simulation", "log", "filters", "tracking");
        ConstantsSection.Define(Root["constants"], Constants, changed);
        State = new(Root["state"] ?? throw Missing("[state]"), Constants);
        Log = new(Root["log"], State, Constants, File);
        Compiler = new(Constants, State.Names, Log.Inputs);
        Dynamics = (CodeSections.Dynamics(Root["dynamics"], State.Names.Length)
            ?? DynamicsSection.Read(Root["dynamics"], State.Names.Length, Compiler)).WithAngles(State.Prior.Angles);
        Sensors = new(Root["sensors"] ?? throw Missing("[sensors.NAME]"), Compiler, State, Log);
        Model = new(Constants.Values, State.Prior, Dynamics, [.. Sensors.Sensors.Select(sensor => sensor.Sensor)]);
    }

    public Scope Constants { get; } = Scope.ForConstants();

    public Setting File { get; }

    public Section Root { get; }

    public StateSection State { get; }

    public LogSection Log { get; }

    public ModelCompiler Compiler { get; }

    public Dynamics Dynamics { get; }

    public SensorsSection Sensors { get; }

    public SystemModel Model { get; }

    /// <summary>The same sections with the values in a table of constants, which may be expressions in the present ones.</summary>
    public ModelSections With(Setting constants)
    {
        string[] known = [.. Model.Constants.Keys];
        var changed = constants.Entries().ToDictionary(
            entry => known.Contains(entry.Key)
                ? entry.Key
                : throw entry.Error($"There is no {Setting.Quote(entry.Key)} in [constants].{Setting.Hint(entry.Key, known)}"),
            entry => entry.Number());
        try
        {
            return new(document, changed, File.Computed);
        }
        catch (InputException fault)
        {
            throw constants.Error($"These values do not fit the scenario. {fault.Message}");
        }
    }

    private InputException Missing(string header) =>
        File.Error($"A scenario needs a {header} table. `qkf new rendezvous` prints one to start from.");
}
