namespace Qkf.Distributed.Scheduling;

/// <summary>References to grains that are made by the million. Orleans' own method finds their types by reflection every time.</summary>
internal static class GrainReferences<TGrain>
    where TGrain : IGrainWithStringKey
{
    private static Tuple<GrainType, GrainInterfaceType>? types;

    public static TGrain Get(IGrainFactory grains, string key)
    {
        var (grainType, interfaceType) = types ??= TypesOf((GrainReference)(IAddressable)grains.GetGrain<TGrain>(key));
        return (TGrain)grains.GetGrain(GrainId.Create(grainType, key), interfaceType);
    }

    private static Tuple<GrainType, GrainInterfaceType> TypesOf(GrainReference grain) => new(grain.GrainId.Type, grain.InterfaceType);
}
