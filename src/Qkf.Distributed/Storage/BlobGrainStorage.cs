using Orleans.Serialization;
using Orleans.Storage;

namespace Qkf.Distributed.Storage;

/// <summary>
/// Keeps a coordinator's record beside its job's blobs, for the embedded silo. It checks no versions of the record: the lock on the
/// results folder already keeps a second writer away.
/// </summary>
internal sealed class BlobGrainStorage(IBlobStore blobs, Serializer serializer) : IGrainStorage
{
    public async Task ReadStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState)
    {
        var bytes = await blobs.ReadAsync(grainId.Key.ToString(), Shelf.Files, stateName);
        grainState.RecordExists = bytes is not null;
        if (bytes is not null)
            grainState.State = serializer.Deserialize<T>(bytes);
    }

    public async Task WriteStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState)
    {
        await blobs.WriteAsync(grainId.Key.ToString(), Shelf.Files, stateName, serializer.SerializeToArray(grainState.State));
        grainState.RecordExists = true;
    }

    public Task ClearStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState)
    {
        grainState.RecordExists = false;
        return blobs.RemoveAsync(grainId.Key.ToString(), Shelf.Files);
    }
}
