namespace Qkf.Numerics.Algebra;

/// <summary>
/// Cholesky's factorisation without square roots, <c>A = L D L'</c>, of a positive semi-definite matrix.
/// </summary>
/// <remarks>
/// Each pivot is judged against its own diagonal entry, which is the same as scaling the matrix to a unit diagonal
/// first: units do not matter. A variable that the earlier ones already determine has no pivot left, and is dropped.
/// </remarks>
internal readonly ref struct Ldl<T>
    where T : struct, IScalar<T>
{
    /// <summary>A smaller pivot's reciprocal may overflow. A variance that decays with no noise comes to this, and is dropped.</summary>
    public const double LeastPivot = 1e-300;

    private const double RoundingAllowance = 1e-9;

    // Minus L, packed: substitution then only adds.
    private readonly Span<T> multipliers;

    /// <summary>
    /// Factorises a packed matrix. Negative pivots are dropped as rounding, unless it <paramref name="mayBeIndefinite"/>.
    /// </summary>
    public Ldl(ReadOnlySpan<T> packed, int size, Workspace work, bool mayBeIndefinite = false)
    {
        multipliers = work.Take<T>(Packed.Length(size));
        var inverses = work.Take<T>(size);
        var scaled = work.Take<T>(size);
        for (var i = 0; i < size; i++)
        {
            var given = packed.Slice(Packed.Length(i), i + 1);
            var row = Packed.Row(multipliers, i);
            for (var j = 0; j < i; j++)
            {
                scaled[j] = T.Dot(scaled[..j], Packed.Row(multipliers, j), given[j]);
                row[j] = -(scaled[j] * inverses[j]);
            }

            var pivot = T.Dot(scaled[..i], row, given[i]);
            var floor = (RankTolerance * (mayBeIndefinite ? -T.Min(given[i], -given[i]) : given[i])) + LeastPivot;
            inverses[i] = mayBeIndefinite ? T.InvertAbove(pivot, floor) - T.InvertAbove(-pivot, floor) : T.InvertAbove(pivot, floor);
        }

        InversePivots = inverses;
    }

    public static double RankTolerance => T.RankTolerance;

    /// <summary>The diagonal of D⁻¹, with zero for a dropped variable.</summary>
    public ReadOnlySpan<T> InversePivots { get; }

    /// <summary>
    /// Negative where a matrix is further from positive semi-definite than rounding can explain. Rounding is measured
    /// against the diagonal of <paramref name="reference"/>.
    /// </summary>
    public static T Margin(ReadOnlySpan<T> packed, ReadOnlySpan<T> reference, int size, Workspace work)
    {
        // The padding also keeps a zero pivot from hiding what its row does to the later ones.
        var padded = work.Copy(packed);
        for (var i = 0; i < size; i++)
            padded[Packed.Index(i, i)] += RoundingAllowance * reference[Packed.Index(i, i)];
        T margin = 0;
        foreach (var inverse in new Ldl<T>(padded, size, work, mayBeIndefinite: true).InversePivots)
            margin = T.Min(margin, inverse);
        return margin;
    }

    /// <summary>Applies L⁻¹, which leaves of each variable what the earlier ones do not explain.</summary>
    public void Decorrelate(Span<T> vector)
    {
        for (var i = 1; i < vector.Length; i++)
            vector[i] = T.Dot(vector[..i], Packed.Row(multipliers, i), vector[i]);
    }

    /// <summary>Applies L⁻¹ to each column. Where there are fewer rows than variables, the leading ones are zero and left out.</summary>
    public void Decorrelate(MatrixSpan<T> rows)
    {
        var first = InversePivots.Length - rows.Rows;
        for (var i = 1; i < rows.Rows; i++)
            T.Accumulate(rows[i], Packed.Row(multipliers, first + i).Slice(first, i), rows);
    }

    /// <summary>The squared Mahalanobis length of the trailing variables of a decorrelated vector.</summary>
    public T SquaredLength(ReadOnlySpan<T> decorrelated)
    {
        var inverses = InversePivots[^decorrelated.Length..];
        T sum = 0;
        for (var i = 0; i < decorrelated.Length; i++)
            sum += decorrelated[i] * decorrelated[i] * inverses[i];
        return sum;
    }

    /// <summary><c>v' A⁻¹ v</c>.</summary>
    public T Mahalanobis(ReadOnlySpan<T> vector, Workspace work)
    {
        var decorrelated = work.Copy(vector);
        Decorrelate(decorrelated);
        return SquaredLength(decorrelated);
    }

    /// <summary>Applies A⁻¹ to each column.</summary>
    public void Solve(MatrixSpan<T> rows)
    {
        Decorrelate(rows);
        for (var i = 0; i < rows.Rows; i++)
        {
            foreach (ref var cell in rows[i])
                cell *= InversePivots[i];
        }

        for (var i = rows.Rows - 1; i > 0; i--)
        {
            for (var j = 0; j < i; j++)
                T.Accumulate(rows[j], Packed.Row(multipliers, i).Slice(j, 1), rows.From(i));
        }
    }
}
