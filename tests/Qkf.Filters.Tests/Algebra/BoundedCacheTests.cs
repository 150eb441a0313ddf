using System.Runtime.CompilerServices;
using Qkf.Filters.Transforms;
using Qkf.Numerics.Algebra;
using Qkf.Numerics.Compilation;

namespace Qkf.Filters.Tests.Algebra;

public class BoundedCacheTests
{
    [Fact]
    public void WhatIsInUseStaysAndTheRestGoes()
    {
        var cache = new BoundedCache<int, object>(capacity: 8);
        object busy = cache.GetOrAdd(-1, _ => new()), idle = cache.GetOrAdd(-2, _ => new());
        for (var key = 0; key < 100; key++)
        {
            cache.GetOrAdd(key, _ => new());
            Assert.Same(busy, cache.GetOrAdd(-1, _ => new()));
        }

        Assert.NotSame(idle, cache.GetOrAdd(-2, _ => new()));
    }

    [Fact]
    public void KernelsOfEverNewShapesAreCollected()
    {
        var kernels = Enumerable.Range(1, 2000).Select(Build).ToList();
        GC.Collect();

        Assert.InRange(kernels.Count(kernel => kernel.IsAlive), 1, 512);

        [MethodImpl(MethodImplOptions.NoInlining)]
        static WeakReference Build(int shape) => new(Kernel.For(new Sandwich(3, Pattern.Where(15, cell => ((shape >> cell) & 1) == 1))));
    }
}
