using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Steps;

/// <summary>
/// A step of Rauch, Tung and Striebel: with the prediction (x⁻, P⁻) and <c>G = Cov(x, x⁻) P⁻⁻¹</c>,
/// <c>xˢ = x + G (xˢ₊ − x⁻)</c> and <c>Pˢ = P + G (Pˢ₊ − P⁻) G'</c>.
/// </summary>
internal static class Smoother
{
    public static Estimate Step(Propagator propagator, Estimate filtered, Estimate next, double dt)
    {
        if (filtered.Status == StepStatus.Failed || next.Status == StepStatus.Failed)
            return filtered;

        int n = filtered.Size, length = n + Packed.Length(n);
        if (dt == 0)
            return filtered.WithMoments(next.Cells[..length]);

        // The estimate holds the inputs and time that the forward pass used, so this repeats its prediction exactly.
        using var scope = Workspace.Open();
        var (work, state) = (scope.Work, new FilterState(filtered));
        var inputs = state.Inputs.IsEmpty ? next.Cells[^next.Step.InputCount..] : state.Inputs;
        var cross = work.Matrix(n, n);
        propagator.Propagate(state, new(filtered.Time, dt, inputs), cross.Cells, work);

        var predicted = state.Candidate;
        var change = work.Take(length);
        for (var cell = 0; cell < length; cell++)
            change[cell] = next.Cells[cell] - predicted[cell];
        Angle.Wrap(change, state.Angles.Span);
        new Ldl<Real>(predicted[n..].AsReals(), n, work).Solve(cross.AsReals());

        var smoothed = work.Copy(state.Current);
        Simd.Accumulate(smoothed[..n], change[..n], cross);
        Angle.Wrap(smoothed, state.Angles.Span);
        Packed.AddSandwich(smoothed[n..].AsReals(), Dense.Transpose(cross.AsReals(), work), change[n..].AsReals(), work);
        return filtered.WithMoments(smoothed);
    }
}
