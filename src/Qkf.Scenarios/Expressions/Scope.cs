using Qkf.Filters.Models;
using Qkf.Numerics.Symbolic;
using Qkf.Scenarios.Toml;

namespace Qkf.Scenarios.Expressions;

/// <summary>The names that an expression may read.</summary>
internal sealed class Scope : IConstants
{
    private readonly Dictionary<string, Symbol> symbols;
    private readonly string advice;

    private Scope(Dictionary<string, Symbol> symbols, string advice) => (this.symbols, this.advice) = (symbols, advice);

    /// <summary>Names that every scenario has, and none may redefine.</summary>
    public static IReadOnlyList<string> BuiltInNames { get; } = ["pi", "t", "dt"];

    public IReadOnlyDictionary<string, double> Values => symbols
        .Where(symbol => symbol.Value.IsConstant && !BuiltInNames.Contains(symbol.Key))
        .ToDictionary(symbol => symbol.Key, symbol => symbol.Value.Value);

    /// <summary>The scope of values that are fixed when the scenario is read.</summary>
    public static Scope ForConstants() => new(new() { ["pi"] = Math.PI }, "Only numbers and [constants] can be used here.");

    public static Scope Of(IReadOnlyDictionary<string, double> constants)
    {
        var scope = ForConstants();
        foreach (var (name, value) in constants)
            scope.Define(name, value);
        return scope;
    }

    /// <summary>These names, with the clock, states and inputs of a model.</summary>
    public Scope ForModel(ModelBuilder model, IEnumerable<string> states, IEnumerable<string> inputs)
    {
        var scope = new Scope(
            new(symbols) { ["t"] = model.Time, ["dt"] = model.Dt }, "Names come from [constants], state.names and log.inputs.");
        foreach (var (index, name) in states.Index())
            scope.Define(name, model.State(index));
        foreach (var (index, name) in inputs.Index())
            scope.Define(name, model.Input(index));
        return scope;
    }

    public double Evaluate(string expression) => ExpressionParser.Parse(expression, this).Value;

    public bool Defines(string name) => symbols.ContainsKey(name);

    public void Define(string name, Symbol value) => symbols.Add(name, value);

    public Symbol Resolve(string name) =>
        symbols.TryGetValue(name, out var symbol)
            ? symbol
            : throw new FormatException($"Unknown name {Setting.Quote(name)}.{Setting.Hint(name, symbols.Keys)} {advice}");
}
