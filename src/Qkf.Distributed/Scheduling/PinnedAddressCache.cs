using System.Collections.Concurrent;
using System.Diagnostics.CodeAnalysis;
using System.Text;
using Orleans.Runtime.GrainDirectory;

namespace Qkf.Distributed.Scheduling;

/// <summary>
/// The silo's cache of grain addresses. It answers for pinned grains from their keys, which spares each new one the placement service's
/// queues, and keeps nothing for them, where the stock cache would grow by an entry for every run.
/// </summary>
internal sealed class PinnedAddressCache(ILocalSiloDetails local) : IGrainDirectoryCache
{
    private const int Capacity = 10_000;

    private readonly byte[] localPrefix = Encoding.UTF8.GetBytes(PinnedPlacement.Key(local.SiloAddress, ""));
    private readonly ConcurrentDictionary<GrainId, (GrainAddress Address, int Version)> others = new();

    public IEnumerable<(GrainAddress ActivationAddress, int Version)> KeyValues => others.Values;

    public bool LookUp(GrainId key, [NotNullWhen(true)] out GrainAddress? result, out int version)
    {
        if (PinnedSilo(key) is { } silo)
        {
            (result, version) = (new GrainAddress { GrainId = key, SiloAddress = silo }, 0);
            return true;
        }

        var found = others.TryGetValue(key, out var entry);
        (result, version) = entry;
        return found;
    }

    public void AddOrUpdate(GrainAddress value, int version)
    {
        if (PinnedSilo(value.GrainId) is not null)
            return;
        if (others.Count >= Capacity)
            others.Clear();
        others[value.GrainId] = (value, version);
    }

    public bool Remove(GrainId key) => others.TryRemove(key, out _);

    public bool Remove(GrainAddress key) =>
        others.TryGetValue(key.GrainId, out var entry) && entry.Address.Matches(key) && Remove(key.GrainId);

    public void Clear() => others.Clear();

    private SiloAddress? PinnedSilo(GrainId grain) =>
        grain.Key.AsSpan().StartsWith(localPrefix) ? local.SiloAddress : PinnedPlacement.SiloOf(grain);
}
