using Qkf.Filters;
using Qkf.Filters.Noises;
using Qkf.Scenarios.Models;

namespace Qkf.Scenarios.Truth;

/// <summary>A constant whose true value is drawn once for each run.</summary>
internal sealed record Dispersion(string Name, Noise Distribution)
{
    private readonly ulong purpose = StreamPurpose.Constant(Name);

    public double Draw(ulong seed, ulong run)
    {
        Span<double> value = stackalloc double[1];
        Distribution.Sample(new RandomStream(seed, run, purpose), value);
        return value[0];
    }
}
