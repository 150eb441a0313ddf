using Qkf.Data;
using Qkf.Filters;
using Qkf.Scenarios.Expressions;
using Qkf.Scenarios.Models;
using Qkf.Scenarios.Toml;
using Qkf.Scenarios.Truth;

namespace Qkf.Scenarios.Sections;

/// <summary>
/// Reads all that says how the truth differs from the filters' model: the tables under [simulation], and keys of the sensors.
/// </summary>
/// <remarks>
/// Constants that vary from run to run reach the true models as further inputs, so that nothing is compiled for a run. Only a prior or
/// a noise whose numbers depend on a draw is built again.
/// </remarks>
internal sealed class TruthSection
{
    private readonly ModelSections scenario;
    private readonly TrueConstants constants;
    private readonly TrueStateSection state;
    private readonly ModelCompiler compiler;

    private TruthSection(ModelSections scenario)
    {
        this.scenario = scenario;
        constants = new(Table("constants"), scenario);
        state = new(Table("state"), scenario);
        compiler = new(constants.FixedScope(), state.Names, [.. scenario.Log.Inputs, .. constants.Varying]);
    }

    /// <summary>Whether the filters' formulas mean the same for the truth, which can then share their compiled models.</summary>
    private bool SharesModels => constants.AreTheScenarios && state.AreTheFilters;

    public static TruthModel Read(ModelSections scenario) => new TruthSection(scenario).Read();

    private Setting? Table(string name) => scenario.Root["simulation"]?.Child(name);

    private TruthModel Read()
    {
        var tables = scenario.Root.Require("sensors").Entries();
        var prior = SharesModels && Table("state") is null ? _ => scenario.State.Distribution : constants.Prepare(state.ReadPrior);
        var dynamics = SharesModels && Table("dynamics") is null ? _ => scenario.Dynamics : PrepareDynamics();
        var sensors = tables.Zip(scenario.Sensors.Sensors, PrepareSensor).ToArray();
        var shared = constants.Varying.IsEmpty ? Build(0, 0) : null;
        return new()
        {
            IsPlain = SharesModels && (Table("state") ?? Table("dynamics")) is null
                && tables.All(table => (table.Child("true_measure") ?? table.Child("when")) is null),
            States = state.Names,
            Angles = state.Angles,
            FilterStates = state.FilterStates,
            HasFiltersStates = state.AreTheFilters,
            Dispersions = constants.Dispersions,
            FixedConstants = constants.Fixed,
            Conditions = [.. tables.Select(table => table.Child("when") is { } condition ? ReadCondition(condition) : null)],
            For = (seed, run) => shared ?? Build(seed, run),
        };

        TrueSystem Build(ulong seed, ulong run)
        {
            try
            {
                var (varying, all) = constants.Draw(seed, run);
                return new(prior(all), dynamics(all), [.. sensors.Select(sensor => sensor(all))], varying);
            }
            catch (InputException fault)
            {
                // A silo has only the resolved scenario, whose line numbers the user has never seen.
                var draws = constants.Dispersions.Select(each => FormattableString.Invariant($"{each.Name} = {each.Draw(seed, run):G6}"));
                throw new InputException("[simulation.constants]", null, $"Run {run} draws {string.Join(", ", draws)}, which cannot be "
                    + $"simulated. {fault.Problem} Use a distribution that stays in range, such as lognormal or uniform.");
            }
        }
    }

    private Func<Lazy<IConstants>, Dynamics> PrepareDynamics()
    {
        var section = new TrueDynamicsSection(Table("dynamics"), scenario.Root["dynamics"], state);
        var dynamics = constants.Prepare(values => section.Read(values, compiler));
        string[] modelNames = ["t", "dt", .. state.Names, .. scenario.Log.Inputs];
        var check = constants.Prepare(values => section.CheckNoise(values, modelNames));
        return values =>
        {
            check(values);
            return dynamics(values);
        };
    }

    private Func<Lazy<IConstants>, TrueSensor> PrepareSensor(Setting table, ScenarioSensor assumed)
    {
        var (measure, own) = (table.Child("measure")!.Entries(), ReadTrueMeasure(table.Child("true_measure"), assumed));
        Setting[] formulas = [.. measure.Select((formula, i) => own[i] ?? formula)];
        var (noise, size) = (table.Child("true_noise") ?? table.Child("noise")!, formulas.Length);
        var readsRow = noise.Code is null && new ScaledNoise(noise, null, size, scenario.Compiler).Row is not null;
        if (SharesModels && own.All(formula => formula is null) && (noise.Key == "noise" || (!readsRow && assumed.RowNoise is null)))
        {
            var same = Like(assumed.Sensor, assumed.Sensor.Model, assumed.TrueNoise, assumed.Sensor.NoiseScale, null);
            return _ => same;
        }

        var factor = table.Child("noise_scale")?.Under(constants.Typical);
        var compiled = formulas.Any(formula => formula.Code is not null) ? null : compiler.Compile(formulas);
        var scale = factor is null ? null : ScaledNoise.ReadScale(factor, size, compiler);
        return constants.Prepare(values =>
        {
            Sensor? Written(Setting[] components) =>
                CodeSections.Sensor([.. components.Select(component => component.Under(values))], state.FilterStates.Length);
            var written = compiled is null ? Written(formulas) : null;
            var model = compiled ?? OfTrueStates(written!.Model);
            var time = table.Child("correlation_time")?.Under(values).Positive() ?? written?.CorrelationTime;
            if (readsRow)
            {
                var changing = new ScaledNoise(noise.Under(values), factor, size, compiler);
                return Like(assumed.Sensor, compiled is null ? model : changing.Measure(formulas), changing.Noise, changing.Scale, time);
            }

            var inCode = noise is { Key: "noise", Code: not null } ? Written([.. measure.Select(_ => noise)]) : null;
            var drawn = inCode?.Noise ?? CodeSections.Noise(noise.Under(values), size) ?? NoiseSection.Read(noise.Under(values), size);
            var trueScale = scale ?? ((written ?? inCode)?.NoiseScale is { } given ? OfTrueStates(given) : null);
            return Like(assumed.Sensor, model, drawn, trueScale, time);
        });
    }

    private static TrueSensor Like(Sensor assumed, Model model, Noise noise, Model? scale, double? correlationTime) => new(
        new(model, noise)
        {
            Name = assumed.Name,
            Angles = assumed.Angles,
            NoiseScale = scale,
            CorrelationTime = correlationTime ?? assumed.CorrelationTime,
        });

    /// <summary>The formula of each component, or null where it is that of <c>measure</c>.</summary>
    private static Setting?[] ReadTrueMeasure(Setting? given, ScenarioSensor sensor)
    {
        if (given is { IsTable: false } && sensor.Components.Length == 1)
            return [given];
        var section = given?.Section([.. sensor.Components.Select(component => component.Name)]);
        return [.. sensor.Components.Select(component => section?[component.Name])];
    }

    private SensorCondition ReadCondition(Setting condition)
    {
        var ofTruth = compiler.Compile([condition]);
        var isSchedule = ofTruth.Reads.IsEmpty && ofTruth.Structure.Inputs.Items.All(input => input < scenario.Log.Inputs.Length);
        var readsOthers = condition.IsText
            && ExpressionParser.NamesIn(condition.Text()).Intersect(state.Names).Except(scenario.State.Names).Any();
        return new(ofTruth, isSchedule, readsOthers ? null : scenario.Compiler.Compile([condition]));
    }

    /// <summary>A program's model of the filters' states, as one of the true states.</summary>
    private Model OfTrueStates(Model model) => state.AreTheFilters ? model : Model.FromFunction(
        state.Names.Length,
        model.OutputSize,
        (truth, context, output) =>
        {
            Span<double> own = stackalloc double[model.StateSize];
            for (var i = 0; i < own.Length; i++)
                own[i] = truth[state.FilterStates[i]];
            model.Evaluate(own, context, output);
        });
}
