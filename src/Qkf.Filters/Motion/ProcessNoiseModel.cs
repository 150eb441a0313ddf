using MathNet.Numerics.LinearAlgebra;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Motion;

/// <summary>The covariance or the spectral density of process noise: a fixed matrix, or a function of the state, inputs and time.</summary>
internal sealed record ProcessNoiseModel
{
    private const double RoundingAllowance = 1e-9;

    private readonly int size;
    private readonly Derived<NoiseLabels> labels;

    public ProcessNoiseModel(int size, Matrix<double>? matrix, string name)
    {
        (this.size, labels) = (size, new(new(name)));
        Fixed = new(matrix is null ? new double[Packed.Length(size)] : Require.Covariance(matrix, size, name));
        Pattern = Pattern.Of(Fixed);
    }

    /// <summary>The function gives the diagonal, or the whole matrix row by row.</summary>
    public ProcessNoiseModel(int size, Model function, NoiseLabels labels)
    {
        if (function.StateSize != size)
            throw Require.Refusal($"The {labels.Noise} reads {function.StateSize} states, and the dynamics move {size}.");
        if (function.OutputSize != size && function.OutputSize != size * size)
        {
            throw Require.Refusal(
                $"The {labels.Noise} has {function.OutputSize} values; it needs {size} for a diagonal or {size * size} for a matrix.");
        }

        (this.size, Function, this.labels) = (size, function, new(labels));
        var isLive = new bool[function.OutputSize];
        for (var output = 0; output < isLive.Length; output++)
            isLive[output] = !function.Structure.ZeroOutputs.Span.Contains(output);
        var cells = new bool[Packed.Length(size)];
        Pack<bool>(isLive, cells);
        Pattern = new(new(cells));
    }

    /// <summary>The packed matrix, where there is no <see cref="Function"/>.</summary>
    public ValueArray<double> Fixed { get; }

    public Model? Function { get; }

    /// <summary>Which packed cells can be other than zero.</summary>
    public Pattern Pattern { get; }

    /// <summary>Whether it holds still between two observations.</summary>
    public bool IsSteady => Function is null or { Reads.IsEmpty: true, Structure.ReadsTime: false };

    public bool ReadsState => Function is { Reads.IsEmpty: false };

    /// <summary>The same noise, with the same names in messages, from another form of its function.</summary>
    public ProcessNoiseModel With(Model function) => new(size, function, labels.Value);

    /// <summary>The packed matrix. One that no noise can have is refused.</summary>
    public ReadOnlySpan<double> At(scoped ReadOnlySpan<double> state, scoped in ModelContext context, Workspace work)
    {
        if (Function is null)
            return Fixed.Span;

        Span<double> values = work.Take(Function.OutputSize), packed = work.Take(Pattern.Length);
        Function.Evaluate(state, context, values);
        Pack<double>(values, packed);

        // A state that has already failed is no fault of the noise.
        if (double.IsFinite(Simd.Sum(state[..size])))
            Check(values, packed, context, work);
        return packed;
    }

    /// <summary>Writes the packed matrix unchecked, for the trial states of an integrator.</summary>
    public void Evaluate(ReadOnlySpan<double> state, in ModelContext context, Span<double> packed)
    {
        if (Function is null)
        {
            Fixed.Span.CopyTo(packed);
            return;
        }

        using var scope = Workspace.Open();
        var values = scope.Work.Take(Function.OutputSize);
        Function.Evaluate(state, context, values);
        Pack<double>(values, packed);
    }

    /// <summary>Lays the function's outputs out as a packed matrix.</summary>
    public void Pack<T>(ReadOnlySpan<T> values, Span<T> packed)
        where T : struct
    {
        for (int i = 0, cell = 0; i < size; i++)
        {
            for (var j = 0; j <= i; j++)
                packed[cell++] = values.Length > size ? values[(i * size) + j] : i == j ? values[i] : default;
        }
    }

    private void Check(ReadOnlySpan<double> values, ReadOnlySpan<double> packed, in ModelContext context, Workspace work)
    {
        for (var i = 0; i < size; i++)
        {
            var variance = packed[Packed.Index(i, i)];
            if (variance is < 0 and > double.NegativeInfinity)
                throw Refusal($" of {labels.Value.State(i)} is {variance:G6}", context, "It must not be negative.");
            if (!double.IsFinite(variance))
                throw Refusal($" of {labels.Value.State(i)} has no finite value", context, MissingInput(context));
        }

        if (values.Length == size)
            return;

        for (var i = 0; i < size; i++)
        {
            for (var j = 0; j < i; j++)
            {
                double below = values[(i * size) + j], above = values[(j * size) + i];
                var limit = Math.Sqrt(packed[Packed.Index(i, i)]) * Math.Sqrt(packed[Packed.Index(j, j)]);
                if (!double.IsFinite(below + above))
                    throw Refusal($"{Between(i, j)} has no finite value", context, MissingInput(context));
                if (Math.Abs(below - above) > RoundingAllowance * limit)
                    throw Refusal($"{Between(i, j)} is both {below} and {above}", context, "The matrix must be symmetric.");
                if (Math.Abs(below) > (1 + RoundingAllowance) * limit)
                    throw Refusal($"{Between(i, j)} is {below:G6}", context, "That is a correlation beyond 1.");
            }
        }

        if (Ldl<Real>.Margin(packed.AsReals(), packed.AsReals(), size, work).Value < 0)
            throw Refusal($" is not positive semi-definite", context, "Its correlations contradict each other.");
    }

    private string Between(int i, int j) => $" between {labels.Value.State(j)} and {labels.Value.State(i)}";

    private string MissingInput(in ModelContext context)
    {
        foreach (var input in Function!.Structure.Inputs.Span)
        {
            if (double.IsNaN(context.Inputs[input]))
                return $"It reads {labels.Value.Input(input)}, which is missing.";
        }

        return "Look for a missing input, a division by zero, or a function outside its domain.";
    }

    private ArgumentException Refusal(FormattableString fault, in ModelContext context, string advice) =>
        Require.Refusal(
            $"The {labels.Value.Noise}{FormattableString.Invariant(fault)} at time {FailureAdvice.Time(context.Time)}. {advice}");
}

/// <summary>What a message calls a process noise, and the states and inputs of its model.</summary>
internal sealed record NoiseLabels(string Noise, IReadOnlyList<string>? States = null, IReadOnlyList<string>? Inputs = null)
{
    public string State(int index) => States?.ElementAtOrDefault(index) ?? $"state {index}";

    public string Input(int index) => Inputs?.ElementAtOrDefault(index) ?? $"input {index}";
}
