using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Updates;

/// <summary>
/// The gain <c>K = P_xY P_YY⁻¹</c>, kept in factors: with <c>P_YY = L D L'</c>, it is <c>(L⁻¹ P_Yx)' D⁻¹ L⁻¹</c>. An entry of Y that the
/// others determine, as with an exact or a duplicated sensor, drops out.
/// </summary>
internal readonly ref struct Gain<T>
    where T : struct, IScalar<T>
{
    // L⁻¹ P_Yx, and D⁻¹ times that. Leading rows of zeros may be left out.
    private readonly Rectangular<T> cross;
    private readonly Rectangular<T> gain;

    public Gain(Rectangular<T> PYx, Symmetric<T> PYY, bool mayBeIndefinite)
    {
        var (work, rows, states) = (PYY.Work, PYx.Cells.Rows, PYx.Cells.Columns);
        Factor = PYY.Factorize(mayBeIndefinite);
        cross = Rectangular<T>.Reading(work.Copy<T>(PYx.Cells.Cells), rows, states, work);
        Factor.Decorrelate(cross.Cells);
        gain = new(work.Matrix<T>(rows, states), work);
        var inverses = Factor.InversePivots[^rows..];
        for (var k = 0; k < rows; k++)
        {
            for (var i = 0; i < states; i++)
                gain.Cells[k, i] = cross.Cells[k, i] * inverses[k];
        }
    }

    public Ldl<T> Factor { get; }

    public static Rectangular<T> operator *(Gain<T> K, Rectangular<T> dY) =>
        Rectangular<T>.Vector(K.Decorrelate(dY)[^K.gain.Cells.Rows..], dY.Work) * K.gain;

    /// <summary><c>L⁻¹ δY</c>: what is left of each entry once the earlier ones have explained what they can.</summary>
    public Span<T> Decorrelate(Rectangular<T> dY)
    {
        var decorrelated = dY.Work.Copy<T>(dY.Cells.Cells);
        Factor.Decorrelate(decorrelated);
        return decorrelated;
    }

    /// <summary><c>K P_YY K'</c>.</summary>
    public Symmetric<T> TimesPYYTimesTransposed()
    {
        var (work, states) = (gain.Work, gain.Cells.Columns);
        Span<T> product = work.Zeros<T>(Packed.Length(states)), weights = work.Take<T>(gain.Cells.Rows);
        for (var i = 0; i < states; i++)
        {
            gain.Cells.CopyColumnTo(i, weights);
            T.Accumulate(Packed.Row(product, i), weights, cross.Cells);
        }

        return new(product, states, work);
    }

    /// <summary>Takes from each column of <paramref name="states"/> the correction for that column of decorrelated entries.</summary>
    public void SubtractCorrections(MatrixSpan<T> states, MatrixSpan<T> decorrelated)
    {
        var weights = gain.Work.Take<T>(gain.Cells.Rows);
        for (var i = 0; i < states.Rows; i++)
        {
            for (var k = 0; k < weights.Length; k++)
                weights[k] = -gain.Cells[k, i];
            T.Accumulate(states[i], weights, decorrelated.From(decorrelated.Rows - weights.Length));
        }
    }
}
