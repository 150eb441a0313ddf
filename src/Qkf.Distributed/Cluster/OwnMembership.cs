using Orleans.Clustering.Redis;
using Qkf.Distributed.Storage;

namespace Qkf.Distributed.Cluster;

internal enum MembershipState
{
    Member,
    DeclaredDead,

    /// <summary>Redis has come back empty, or from an earlier copy. Orleans does not recover from that.</summary>
    Forgotten,
}

/// <summary>What the stored membership table says of this silo, which may be newer or older than what the silo believes.</summary>
internal sealed class OwnMembership(IMembershipTable table, IClusterMembershipService view, ILocalSiloDetails silo)
{
    public async Task<MembershipState> ReadAsync()
    {
        var seen = view.CurrentSnapshot.Version.Value;
        try
        {
            var row = await table.ReadRowAsync(silo.SiloAddress);
            return row.Members.Count == 0 || row.Version.Version < seen ? MembershipState.Forgotten
                : row.Members[0].Item1.Status == SiloStatus.Dead ? MembershipState.DeclaredDead
                : MembershipState.Member;
        }
        catch (RedisClusteringException)
        {
            // The table has no version, so there is no table.
            return MembershipState.Forgotten;
        }
        catch (Exception fault)
        {
            throw StorageException.FromRedis(fault);
        }
    }
}
