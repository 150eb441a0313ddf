using MathNet.Numerics.LinearAlgebra;
using Qkf.Numerics.Algebra;
using Qkf.Numerics.Integration;

namespace Qkf.Filters.Motion;

/// <summary>A flow that has to be integrated numerically.</summary>
internal sealed record NonlinearFlow : Flow
{
    public NonlinearFlow(Model derivative, Matrix<double>? density)
        : base(derivative, density)
    {
    }

    internal override ReadOnlySpan<double> Linearize(ReadOnlySpan<double> state, in ModelContext context, Span<double> next, Workspace work)
    {
        var values = work.Zeros<double>(Size + (Size * Size) + Noise.Length);
        state[..Size].CopyTo(values);
        Dense.SetIdentity(new(values[Size..], Size, Size));
        DormandPrince.Integrate(new Variational(this, context, work), values, context.Time, context.Dt, work);
        values[..Size].CopyTo(next);
        return values[Size..];
    }

    // All the points take the same steps, so that integration errors do not pass for curvature between close ones.
    internal override void Move(MatrixSpan<double> states, in ModelContext context, MatrixSpan<double> next, Workspace work)
    {
        states.Cells.CopyTo(next.Cells);
        DormandPrince.Integrate(new Points(Model, context), next.Cells, context.Time, context.Dt, work);
    }

    private static double StateExcess(ReadOnlySpan<double> errors, ReadOnlySpan<double> before, ReadOnlySpan<double> after) =>
        DormandPrince.Excess(errors, before, after, tolerance: 1e-10, floor: 1e-6);

    private readonly ref struct Points(Model model, ModelContext context) : IEquations
    {
        private readonly ModelContext context = context;

        public void Derivative(double time, Span<double> values, Span<double> rates)
        {
            var (rows, columns) = (model.StateSize, values.Length / model.StateSize);
            model.EvaluateColumns(new(values, rows, columns), new(time, context.Dt, context.Inputs), new(rates, rows, columns));
        }

        public double Excess(ReadOnlySpan<double> errors, ReadOnlySpan<double> before, ReadOnlySpan<double> after) =>
            StateExcess(errors, before, after);
    }

    /// <summary>The state with its Jacobian and noise: <c>dF/dt = A F</c> and <c>dQ/dt = A Q + Q A' + D</c>.</summary>
    private readonly ref struct Variational(NonlinearFlow flow, ModelContext context, Workspace work) : IEquations
    {
        private readonly ModelContext context = context;

        public void Derivative(double time, Span<double> values, Span<double> rates)
        {
            using var scope = work.Nested();
            int size = flow.Size, noise = size + (size * size);
            var line = work.Take(noise);
            flow.Model.Linearize(values[..size], new(time, context.Dt, context.Inputs), line[..size], line[size..]);
            line[..size].CopyTo(rates);

            var slopes = new MatrixSpan<double>(line[size..], size, size);
            Dense.Multiply(slopes, new(values[size..], size, size), new MatrixSpan<double>(rates[size..], size, size));
            if (flow.HasNoise)
                Lyapunov.Apply(slopes, values[noise..], rates[noise..], work);
            else
                rates[noise..].Clear();
            for (var cell = noise; cell < rates.Length; cell++)
                rates[cell] += flow.Noise[cell - noise];
        }

        // F and Q only shape a covariance, and may come from finite differences: they are held to less.
        public double Excess(ReadOnlySpan<double> errors, ReadOnlySpan<double> before, ReadOnlySpan<double> after)
        {
            int size = flow.Size, noise = size + (size * size);
            var excess = StateExcess(errors[..size], before[..size], after[..size]);
            foreach (var part in (ReadOnlySpan<Range>)[size..noise, noise..])
                excess = Math.Max(excess, DormandPrince.Excess(errors[part], before[part], after[part], tolerance: 1e-8, floor: 1e-3));
            return excess;
        }
    }
}
