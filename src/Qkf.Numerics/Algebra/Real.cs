using System.Runtime.InteropServices;

namespace Qkf.Numerics.Algebra;

/// <summary>A <see cref="double"/> as an <see cref="IScalar{T}"/>. The two share a layout, so spans convert for free.</summary>
internal readonly record struct Real(double Value) : IScalar<Real>
{
    public static Real operator +(Real a, Real b) => a.Value + b.Value;

    public static Real operator -(Real a, Real b) => a.Value - b.Value;

    public static Real operator *(Real a, Real b) => a.Value * b.Value;

    public static Real operator -(Real a) => -a.Value;

    public static implicit operator Real(double value) => new(value);

    public static Real Sqrt(Real a) => Math.Sqrt(a.Value);

    public static Real Min(Real a, Real b) => double.MinNative(a.Value, b.Value);

    public static Real InvertAbove(Real pivot, Real floor) => pivot.Value > floor.Value ? 1 / pivot.Value : 0;

    public static Real Dot(ReadOnlySpan<Real> a, ReadOnlySpan<Real> b, Real start) =>
        start.Value + Simd.Dot(a.AsDoubles(), b.AsDoubles());

    public static void Accumulate(Span<Real> target, ReadOnlySpan<Real> weights, MatrixSpan<Real> rows) =>
        Simd.Accumulate(target.AsDoubles(), weights.AsDoubles(), rows.AsDoubles());
}

internal static class RealViews
{
    public static Span<Real> AsReals(this Span<double> values) => MemoryMarshal.Cast<double, Real>(values);

    public static ReadOnlySpan<Real> AsReals(this ReadOnlySpan<double> values) => MemoryMarshal.Cast<double, Real>(values);

    public static MatrixSpan<Real> AsReals(this MatrixSpan<double> grid) => new(grid.Cells.AsReals(), grid.Rows, grid.Columns);

    public static Span<double> AsDoubles(this Span<Real> values) => MemoryMarshal.Cast<Real, double>(values);

    public static ReadOnlySpan<double> AsDoubles(this ReadOnlySpan<Real> values) => MemoryMarshal.Cast<Real, double>(values);

    public static MatrixSpan<double> AsDoubles(this MatrixSpan<Real> grid) => new(grid.Cells.AsDoubles(), grid.Rows, grid.Columns);
}
