using System.Collections.Immutable;
using Qkf.Scenarios.Expressions;
using Qkf.Scenarios.Toml;
using Qkf.Scenarios.Truth;

namespace Qkf.Scenarios.Sections;

/// <summary>
/// Reads [simulation.constants]: the truth's values of [constants]. Those that are dispersed, and those that are defined by them, vary
/// from run to run. Names in the table's own expressions stand for the scenario's values, so <c>mass = "1.1 * mass"</c> is no circle.
/// </summary>
internal sealed class TrueConstants
{
    // The columns of runs.parquet, beside which each draw has one under its bare name.
    private static readonly string[] RunColumns =
        ["sweep", "filter", "run", "nees", "last_nees", "nis", "fallbacks", "gated", "skipped", "failed", "lost"];

    private readonly List<Setting> derived = [];
    private readonly Scope typical = Scope.ForConstants();

    public TrueConstants(Setting? table, ModelSections scenario)
    {
        var entries = table?.Entries() ?? [];
        string[] known = [.. scenario.Model.Constants.Keys];
        if (entries.FirstOrDefault(entry => !known.Contains(entry.Key)) is { } unknown)
        {
            throw unknown.Error($"There is no {Setting.Quote(unknown.Key)} in [constants].{Setting.Hint(unknown.Key, known)} "
                + "A constant needs a value there too, which is the one that the filters assume.");
        }

        var scored = scenario.State.Names.Concat(scenario.State.Groups.Select(group => group.Name));
        var columns = new NameRegister([.. RunColumns, .. scored.Select(name => $"rmse_{name}")]);
        Dispersions = [.. entries.Where(entry => entry.IsTable).Select(entry => ReadDispersion(entry, columns))];
        AreTheScenarios = entries.Length == 0;

        var changed = entries.ToDictionary(entry => entry.Key, entry => entry.IsTable
            ? Dispersions.First(dispersion => dispersion.Name == entry.Key).Distribution.Mean(0)
            : entry.Number());
        var definitions = scenario.Root["constants"]?.Under(typical);
        ConstantsSection.Define(definitions, typical, changed);

        var varying = Dispersions.Select(dispersion => dispersion.Name).ToList();
        var pending = (definitions?.Entries() ?? []).Where(constant => constant.IsText && !changed.ContainsKey(constant.Key)).ToList();
        var dependent = Dependents(varying, pending);
        while (dependent.Find(constant => !NamesIn(constant).Any(name => dependent.Exists(other => other.Key == name))) is { } ready)
        {
            dependent.Remove(ready);
            derived.Add(ready);
        }

        Varying = [.. varying, .. derived.Select(constant => constant.Key)];
        Fixed = typical.Values.Where(constant => !Varying.Contains(constant.Key)).ToDictionary();
    }

    public bool AreTheScenarios { get; }

    public ImmutableArray<Dispersion> Dispersions { get; }

    /// <summary>The dispersed constants, and then those that depend on them, each after all that it reads.</summary>
    public ImmutableArray<string> Varying { get; }

    public IReadOnlyDictionary<string, double> Fixed { get; }

    /// <summary>The values with each dispersed constant at its mean.</summary>
    public IConstants Typical => typical;

    public Scope FixedScope()
    {
        var scope = Scope.ForConstants();
        foreach (var (name, value) in Fixed)
            scope.Define(name, value);
        return scope;
    }

    /// <summary>
    /// The values of <see cref="Varying"/> in one run, and all the constants under them, which are worked out only if needed.
    /// </summary>
    public (ImmutableArray<double> Varying, Lazy<IConstants> All) Draw(ulong seed, ulong run)
    {
        var values = new double[Varying.Length];
        for (var i = 0; i < Dispersions.Length; i++)
            values[i] = Dispersions[i].Draw(seed, run);
        var all = new Lazy<IConstants>(Complete, LazyThreadSafetyMode.None);
        if (derived.Count > 0)
            _ = all.Value;
        return ([.. values], all);

        Scope Complete()
        {
            var scope = FixedScope();
            for (var i = 0; i < values.Length; i++)
            {
                scope.Define(
                    Varying[i], i < Dispersions.Length ? values[i] : values[i] = derived[i - Dispersions.Length].Under(scope).Number());
            }

            return scope;
        }
    }

    /// <summary>
    /// Reads a part of the truth now, which checks it. It is read again for each run only if it turns out to depend on a draw.
    /// </summary>
    public Func<Lazy<IConstants>, T> Prepare<T>(Func<IConstants, T> read)
    {
        var probe = new Probe(this);
        var part = read(probe);
        return probe.HasMetDraw ? constants => read(constants.Value) : _ => part;
    }

    private static Dispersion ReadDispersion(Setting entry, NameRegister columns)
    {
        columns.Claim(entry.Key, $"the draws of {entry.Key}", entry);
        return NoiseSection.Read(entry, 1) is { CanSample: true } distribution
            ? new(entry.Key, distribution)
            : throw entry.Error("Moments alone cannot be drawn from. Give a distribution, or only a mean and a std.");
    }

    private static IEnumerable<string> NamesIn(Setting constant) => ExpressionParser.NamesIn(constant.Text());

    private static List<Setting> Dependents(IEnumerable<string> roots, List<Setting> constants)
    {
        var readers = constants.SelectMany(NamesIn, (constant, name) => (constant, name)).ToLookup(use => use.name, use => use.constant);
        var (found, pending) = (new HashSet<Setting>(), new Queue<string>(roots));
        while (pending.TryDequeue(out var name))
        {
            foreach (var reader in readers[name].Where(found.Add))
                pending.Enqueue(reader.Key);
        }

        return constants.FindAll(found.Contains);
    }

    /// <summary>The typical values, with a note of whether a varying one was asked for. A program's code may read any.</summary>
    private sealed class Probe(TrueConstants constants) : IConstants
    {
        public bool HasMetDraw { get; private set; }

        public IReadOnlyDictionary<string, double> Values
        {
            get
            {
                HasMetDraw |= !constants.Varying.IsEmpty;
                return constants.typical.Values;
            }
        }

        public double Evaluate(string expression)
        {
            var value = constants.typical.Evaluate(expression);
            HasMetDraw |= ExpressionParser.NamesIn(expression).Any(constants.Varying.Contains);
            return value;
        }
    }
}
