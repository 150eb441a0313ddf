using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Estimates;

/// <summary>Moment matching of a weighted set of estimates.</summary>
internal static class Mixture
{
    public static Estimate Collapse(ReadOnlySpan<double> weights, ReadOnlySpan<Estimate> parts)
    {
        Require.Length(weights.Length, parts.Length, "list of weights");
        var (total, heaviest) = (0.0, 0);
        for (var p = 0; p < parts.Length; p++)
        {
            total += weights[p];
            if (weights[p] > weights[heaviest])
                heaviest = p;
        }

        var main = parts[heaviest];
        if (parts.Length == 1)
            return main;

        // Offsets from the heaviest part keep their digits, and keep angles on one branch.
        var size = main.Size;
        using var scope = Workspace.Open();
        var offset = scope.Work.Take(size);
        var moments = scope.Work.Zeros<double>(size + Packed.Length(size));
        Span<double> mean = moments[..size], covariance = moments[size..];
        for (var p = 0; p < parts.Length; p++)
        {
            var share = weights[p] / total;
            for (var i = 0; i < size; i++)
                offset[i] = parts[p].Mean[i] - main.Mean[i];
            Angle.Wrap(offset, main.AngleIndices.Span);
            var own = parts[p].PackedCovariance;
            for (int i = 0, cell = 0; i < size; i++)
            {
                mean[i] += share * offset[i];
                for (var j = 0; j <= i; j++, cell++)
                    covariance[cell] += share * (own[cell] + (offset[i] * offset[j]));
            }
        }

        for (int i = 0, cell = 0; i < size; i++)
        {
            for (var j = 0; j <= i; j++, cell++)
                covariance[cell] -= mean[i] * mean[j];
        }

        for (var i = 0; i < size; i++)
            mean[i] += main.Mean[i];
        Angle.Wrap(mean, main.AngleIndices.Span);
        return main.WithMoments(moments);
    }
}
