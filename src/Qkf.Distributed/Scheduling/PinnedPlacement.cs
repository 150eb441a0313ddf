using System.Text;
using Microsoft.Extensions.DependencyInjection;
using Orleans.Configuration;
using Orleans.Placement;
using Orleans.Runtime.GrainDirectory;
using Orleans.Runtime.Placement;

namespace Qkf.Distributed.Scheduling;

/// <summary>Marks a grain class whose keys come from <see cref="PinnedPlacement.Key"/>.</summary>
[AttributeUsage(AttributeTargets.Class)]
internal sealed class PinnedPlacementAttribute() : PlacementAttribute(new PinnedPlacement());

/// <summary>
/// Places a grain on the silo that its key names. Such a grain cannot be anywhere else, so it needs no entry in the cluster's directory:
/// activating it sends nothing to other silos, and goes on while one of them is down.
/// </summary>
[GenerateSerializer, Immutable, Alias("PinnedPlacement")]
internal sealed class PinnedPlacement : PlacementStrategy
{
    private const char Separator = '|';

    public override bool IsUsingGrainDirectory => false;

    public static string Key(SiloAddress silo, string name) => $"{Separator}{silo.ToParsableString()}{Separator}{name}";

    /// <summary>The silo that a grain's key names, or null for an ordinary key.</summary>
    public static SiloAddress? SiloOf(GrainId grain) =>
        grain.Key.AsSpan() is [(byte)Separator, .. var rest] && rest.IndexOf((byte)Separator) is > 0 and var end
            ? SiloAddress.FromParsableString(Encoding.UTF8.GetString(rest[..end]))
            : null;

    public static void Register(IServiceCollection services)
    {
        services.AddPlacementDirector<PinnedPlacement, Director>();
        services.AddSingleton<IGrainDirectoryCache, PinnedAddressCache>();
        services.Configure<GrainDirectoryOptions>(options => options.CachingStrategy = GrainDirectoryOptions.CachingStrategyType.Custom);
    }

    /// <summary>Asked only where Orleans distrusts the answer of <see cref="PinnedAddressCache"/>, as it does when a silo leaves.</summary>
    private sealed class Director : IPlacementDirector
    {
        public Task<SiloAddress> OnAddActivation(PlacementStrategy strategy, PlacementTarget target, IPlacementContext context) =>
            SiloOf(target.GrainIdentity) is { } silo && context.GetCompatibleSilos(target).Contains(silo)
                ? Task.FromResult(silo)
                : throw new SiloUnavailableException($"The silo of {target.GrainIdentity} has left the cluster.");
    }
}
