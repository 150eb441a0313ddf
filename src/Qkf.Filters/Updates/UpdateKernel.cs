using Qkf.Filters.Transforms;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Updates;

/// <summary>
/// The <see cref="QuadraticUpdate{T}"/> as a kernel: from the prior moments, a projection that starts with the residual and the noise's
/// table of moments, to the corrected moments and their <see cref="Diagnosis"/>.
/// </summary>
internal sealed record UpdateKernel(ProjectionLayout Layout, Pattern Noise, bool Quadratic) : KernelDefinition
{
    private readonly Monomials linearTerms = Monomials.Linear(Layout.Terms.Components);

    public override Pattern[] Inputs => [Pattern.Full(MomentsLength), Layout.Pattern, Noise];

    public override int OutputLength => MomentsLength + Diagnosis.Cells;

    public override double Cost
    {
        get
        {
            double n = Layout.States, f = Terms.Count;
            return (f * f * f / 6) + (f * n * (f + n));
        }
    }

    private Monomials Terms => Quadratic ? Layout.Terms : linearTerms;

    private int MomentsLength => Layout.States + Packed.Length(Layout.States);

    public MeasurementMoments<T> SignalOf<T>(ReadOnlySpan<T> prior, ReadOnlySpan<T> projection, Workspace work)
        where T : struct, IScalar<T> =>
        MeasurementMoments<T>.Of(Layout, Terms, projection, new(prior[Layout.States..], Layout.States, work));

    public MeasurementMoments<T> NoiseOf<T>(ReadOnlySpan<T> table, Workspace work)
        where T : struct, IScalar<T> => MeasurementMoments<T>.FromTable(table, Layout.Terms, Terms, work);

    public QuadraticUpdate<T> UpdateOf<T>(ReadOnlySpan<T> prior, ReadOnlySpan<T> projection, ReadOnlySpan<T> noise, Workspace work)
        where T : struct, IScalar<T> => new(Terms, SignalOf(prior, projection, work), NoiseOf(noise, work), Layout.MayBeIndefinite);

    /// <summary>
    /// Negative where the noise is lost beside the residual's covariance, so that the update needs <see cref="ExtendedPrecision"/>.
    /// What sigma points find of a sensor's curvature counts as noise.
    /// </summary>
    public T Sharpness<T>(ReadOnlySpan<T> projection, Symmetric<T> noise, Symmetric<T> Pyy)
        where T : struct, IScalar<T>
    {
        if (!Layout.IsWhitened)
            return Layout.Jacobian is null ? 0 : ExtendedPrecision.Dwarfing<T>(noise.Cells, Pyy.Cells, Pyy.Size);

        var slopes = MatrixSpan<T>.Reading(projection[Layout.Cross], Layout.Terms.Count, Layout.Rank).From(Layout.Terms.Products);
        var unexplained = noise.Work.Copy<T>(noise.Cells);
        for (var i = 0; i < Pyy.Size; i++)
        {
            var diagonal = Packed.Index(i, i);
            unexplained[diagonal] = -T.Min(-unexplained[diagonal], T.Dot(slopes[i], slopes[i], -Pyy.Cells[diagonal]));
        }

        return ExtendedPrecision.Dwarfing<T>(unexplained, Pyy.Cells, Pyy.Size);
    }

    public override void Compute<T>(ReadOnlySpan<T> a, ReadOnlySpan<T> b, ReadOnlySpan<T> c, Span<T> output, Workspace work)
    {
        int n = Layout.States, m = Terms.Components;
        var update = UpdateOf(a, b, c, work);
        var residual = Rectangular<T>.Vector(b[..m], work);
        update.Mean(Rectangular<T>.Vector(a[..n], work), residual).Cells.Cells.CopyTo(output);
        update.Covariance(new(a[n..], n, work)).Cells.CopyTo(output[n..]);

        var linear = Quadratic ? update.Pyy.Factorize() : update.K.Factor;
        var nis = linear.Mahalanobis(b[..m], work);
        Diagnosis.Write(
            output[MomentsLength..],
            nis,
            quadraticNis: Quadratic ? update.K.Factor.SquaredLength(update.K.Decorrelate(update.Augment(residual))[^m..]) : nis,
            accuracy: Diagnosis.Accuracy(a, output, n, nis) + Sharpness(b, NoiseOf(c, work).Pyy, update.Pyy),
            termsMargin: Layout.MayBeIndefinite ? Ldl<T>.Margin(update.PYY.Cells, update.PYY.Cells, update.PYY.Size, work) : 0,
            covarianceMargin: Layout.MayBeIndefinite ? Ldl<T>.Margin(output[n..MomentsLength], a[n..], n, work) : 0,
            Diagnosis.InverseRootDeterminant(linear));
    }
}
