namespace Qkf.Filters.Tests.Models;

public sealed class CompiledFormulaTests
{
    [Fact]
    public void Its_values_and_slopes_are_those_of_dual_numbers()
    {
        var (compiled, dual) = (Model.Compile(3, 2, new Everything()), Model.FromFormula(3, 2, new Everything()));
        var random = new Random(1);

        Assert.Equal([0, 2], compiled.Reads.AsEnumerable());
        for (var trial = 0; trial < 50; trial++)
        {
            double[] state = [0.1 + (0.8 * random.NextDouble()), 5, 0.1 + (0.8 * random.NextDouble())];
            Assert.Equal(Linearized(dual, state), Linearized(compiled, state), (a, b) => Math.Abs(a - b) <= 1e-12 * (1 + Math.Abs(a)));
        }
    }

    [Theory]
    [InlineData("state", "branch on the state")]
    [InlineData("time", "cannot read")]
    [InlineData("dt", "cannot read")]
    [InlineData("inputs", "cannot read")]
    public void A_formula_that_one_call_cannot_record_is_refused(string reads, string cause) =>
        Assert.Contains(
            cause, Assert.Throws<ArgumentException>(() => Model.Compile(1, 1, new Branch(reads))).Message, StringComparison.Ordinal);

    private static double[] Linearized(Model model, double[] state)
    {
        var (output, jacobian) = (new double[2], new double[6]);
        model.Linearize(state, default, output, jacobian);
        return [.. output, .. jacobian];
    }

    private sealed record Everything : IFormula
    {
        public void Evaluate<T>(ReadOnlySpan<T> state, ModelContext context, Span<T> output)
            where T : struct, IReal<T>
        {
            var (a, b) = (state[0], state[2]);
            output[0] = (T.Sqrt(a) * T.Exp(b)) - (T.Log(a) / T.Cos(b)) + T.Sin(a * b) + T.Tan(-a) + T.Pow(a, b);
            output[1] = T.Asin(a) + (2 * T.Acos(b)) + T.Atan(a / b) + T.Tanh(b) + T.Abs(a - b) + T.Atan2(a, b) + T.Pow(b, 3);
        }
    }

    private sealed record Branch(string Reads) : IFormula
    {
        public void Evaluate<T>(ReadOnlySpan<T> state, ModelContext context, Span<T> output)
            where T : struct, IReal<T> => output[0] = Reads switch
            {
                "state" => state[0].Value,
                "time" => context.Time,
                "dt" => context.Dt,
                _ => context.Inputs.Length,
            } > 5 ? state[0] : 0;
    }
}
