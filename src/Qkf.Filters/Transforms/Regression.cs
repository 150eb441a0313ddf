using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Transforms;

/// <summary>
/// A function of the state as a linear model, <c>y = Mean + Slopes u + w</c>. With a Jacobian, u is the state less its mean. With
/// sigma points it is a standard Gaussian, of which the state less its mean is <c>Root' u</c>.
/// </summary>
internal readonly ref struct Regression(
    ReadOnlySpan<double> mean, MatrixSpan<double> slopes, ReadOnlySpan<double> noise, MatrixSpan<double> root = default)
{
    public ReadOnlySpan<double> Mean { get; } = mean;

    public MatrixSpan<double> Slopes { get; } = slopes;

    /// <summary>The packed covariance of w: the process noise, and whatever the slopes leave unexplained.</summary>
    public ReadOnlySpan<double> Noise { get; } = noise;

    public MatrixSpan<double> Root { get; } = root;

    public bool IsAlongRoot => Root.Rows > 0;

    /// <summary>The packed covariance of u, given that of the state.</summary>
    public ReadOnlySpan<T> Spread<T>(ReadOnlySpan<T> covariance, Workspace work)
        where T : struct, IScalar<T>
    {
        if (!IsAlongRoot)
            return covariance;
        var identity = work.Zeros<T>(Packed.Length(Root.Rows));
        for (var i = 0; i < Root.Rows; i++)
            identity[Packed.Index(i, i)] = 1;
        return identity;
    }

    /// <summary>Turns rows that stand for u into rows that stand for the states.</summary>
    public MatrixSpan<T> ToStates<T>(MatrixSpan<T> rows, Workspace work)
        where T : struct, IScalar<T> => IsAlongRoot ? Dense.Multiply(Dense.Transpose(work.Convert<T>(Root), work), rows, work) : rows;

    /// <summary>The packed covariance of y, given that of the state.</summary>
    public Span<T> Covariance<T>(ReadOnlySpan<T> covariance, Workspace work)
        where T : struct, IScalar<T>
    {
        var sum = work.Convert<T>(Noise);
        Packed.AddSandwich(sum, work.Convert<T>(Slopes), Spread(covariance, work), work);
        return sum;
    }
}
