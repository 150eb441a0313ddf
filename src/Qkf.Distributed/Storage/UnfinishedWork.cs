using Qkf.Data.Tables;
using Qkf.Distributed.Jobs;

namespace Qkf.Distributed.Storage;

/// <summary>A job that an embedded silo of any release left in a results folder.</summary>
/// <param name="Id">Its id under that release.</param>
/// <param name="Version">The release.</param>
/// <param name="Definition">All that it takes to compute the job again.</param>
internal sealed record UnfinishedWork(string Id, string Version, JobDefinition Definition)
{
    public bool IsOfThisRelease => Version == Versions.Program;

    /// <summary>The jobs in a results folder, the latest first.</summary>
    public static IEnumerable<UnfinishedWork> In(string folder) => ResultFolder.StateFolders(folder).Select(Read).OfType<UnfinishedWork>();

    /// <summary>Null where the job was stopped before it had been stored.</summary>
    public static UnfinishedWork? Read(string stateFolder)
    {
        var (id, files) = (Path.GetFileName(stateFolder), new FolderBlobStore(stateFolder));
        try
        {
            // A folder is read on the calling thread, so there is nothing to wait for.
            return files.ReadVersion(id) is { } version
                ? new(id, version, new JobStore(files, id).ReadDefinitionAsync().GetAwaiter().GetResult())
                : null;
        }
        catch (WorkLostException)
        {
            return null;
        }
    }
}
