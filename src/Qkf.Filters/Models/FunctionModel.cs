namespace Qkf.Filters.Models;

internal sealed record FunctionModel(int StateSize, int OutputSize, ModelFunction Function, ModelFunction? Jacobian)
    : Model(StateSize, OutputSize)
{
    public override void Evaluate(ReadOnlySpan<double> state, in ModelContext context, Span<double> output) =>
        Function(state, context, output);

    public override void Linearize(ReadOnlySpan<double> state, in ModelContext context, Span<double> output, Span<double> jacobian)
    {
        if (Jacobian is null)
        {
            base.Linearize(state, context, output, jacobian);
            return;
        }

        Function(state, context, output);
        jacobian.Clear();
        Jacobian(state, context, jacobian);
    }
}
