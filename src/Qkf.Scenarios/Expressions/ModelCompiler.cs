using Qkf.Filters;
using Qkf.Filters.Models;
using Qkf.Numerics.Symbolic;
using Qkf.Scenarios.Toml;

namespace Qkf.Scenarios.Expressions;

/// <summary>Turns a scenario's expressions into models of its states and inputs.</summary>
internal sealed class ModelCompiler
{
    private readonly ModelBuilder builder;
    private readonly Scope scope;

    public ModelCompiler(Scope constants, IReadOnlyList<string> states, IReadOnlyList<string> inputs)
    {
        // A model has at least one state, even if it reads only the clock.
        builder = new(Math.Max(states.Count, 1));
        scope = constants.ForModel(builder, states, inputs);
        (States, Inputs) = (states, inputs);
    }

    public IReadOnlyList<string> States { get; }

    public IReadOnlyList<string> Inputs { get; }

    public Model Compile(IEnumerable<Setting> expressions) => Build([.. expressions.Select(Formula)]);

    public Symbol Formula(Setting expression) => expression.Formula(scope);

    public Model Build(Symbol[] formulas) => builder.Build(formulas);

    /// <summary>An expression that reads nothing but the clock, as a function of time.</summary>
    public Func<double, double> CompileSignal(Setting expression, double dt)
    {
        var formula = expression.Formula(scope);
        if (formula.IsConstant)
            return _ => formula.Value;

        var model = builder.Build(formula);
        return time =>
        {
            Span<double> value = stackalloc double[1];
            model.Evaluate([0], new ModelContext(time, dt, []), value);
            return value[0];
        };
    }
}
