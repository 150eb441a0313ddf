using System.Numerics;
using System.Runtime.CompilerServices;

namespace Qkf.Filters.Noises;

/// <summary>Where a <see cref="RandomStream"/> stands: all that is needed to continue it.</summary>
internal readonly record struct RandomState(ulong A, ulong B, ulong C, ulong D)
{
    private const ulong GoldenGamma = 0x9E3779B97F4A7C15;

    /// <summary>Hashes the three numbers in turn with SplitMix64's finaliser, then takes four outputs of SplitMix64.</summary>
    public static RandomState Seeded(ulong seed, ulong run, ulong purpose)
    {
        var key = Mix(Mix(Mix(seed + GoldenGamma) + run + GoldenGamma) + purpose + GoldenGamma);
        return new(Mix(key += GoldenGamma), Mix(key += GoldenGamma), Mix(key += GoldenGamma), Mix(key + GoldenGamma));
    }

    private static ulong Mix(ulong z)
    {
        z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9;
        z = (z ^ (z >> 27)) * 0x94D049BB133111EB;
        return z ^ (z >> 31);
    }
}

/// <summary>
/// The project's own generator, Blackman and Vigna's xoshiro256++, so that a seed gives the same numbers on every
/// version of .NET. It is a <see cref="Random"/> so that MathNet's distributions can draw from it.
/// </summary>
internal sealed class RandomStream(RandomState state) : Random(0)
{
    public RandomStream(ulong seed, ulong run = 0, ulong purpose = 0)
        : this(RandomState.Seeded(seed, run, purpose))
    {
    }

    public RandomState State { get; set; } = state;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ulong NextUInt64()
    {
        var (a, b, c, d) = State;
        var result = BitOperations.RotateLeft(a + d, 23) + a;
        c ^= a;
        d ^= b;
        State = new(a ^ d, b ^ c, c ^ (b << 17), BitOperations.RotateLeft(d, 45));
        return result;
    }

    /// <summary>Marsaglia's polar method. It gives MathNet's draws without its virtual calls, which a campaign notices.</summary>
    public double NextGaussian()
    {
        while (true)
        {
            double x = (2 * NextDouble()) - 1, y = (2 * NextDouble()) - 1, square = (x * x) + (y * y);
            if (square is > 0 and < 1)
                return x * Math.Sqrt(-2 * Math.Log(square) / square);
        }
    }

    public void FillGaussian(Span<double> draws)
    {
        foreach (ref var draw in draws)
            draw = NextGaussian();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public override double NextDouble() => (NextUInt64() >> 11) * (1.0 / (1UL << 53));

    // Random builds its bounded integers on Sample, but not these two.
    public override int Next() => Next(int.MaxValue);

    public override void NextBytes(byte[] buffer) => NextBytes(buffer.AsSpan());

    protected override double Sample() => NextDouble();
}
