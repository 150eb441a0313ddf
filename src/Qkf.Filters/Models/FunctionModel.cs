namespace Qkf.Filters.Models;

internal sealed record FunctionModel(int StateSize, int OutputSize, ModelFunction Function) : Model(StateSize, OutputSize)
{
    public override void Evaluate(ReadOnlySpan<double> state, in ModelContext context, Span<double> output) =>
        Function(state, context, output);
}
