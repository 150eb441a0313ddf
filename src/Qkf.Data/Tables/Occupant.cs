namespace Qkf.Data.Tables;

/// <summary>Other work that a results folder holds.</summary>
/// <param name="Folder">The results folder.</param>
/// <param name="StateFolder">Where its state is, if it is not finished. The last part of this path is its id.</param>
internal sealed record Occupant(string Folder, string? StateFolder)
{
    /// <summary>What the tables of finished work say about it, or null if none can be read.</summary>
    public TableMetadata? ReadMetadata()
    {
        foreach (var path in Directory.GetFiles(Folder, "*.parquet").Order(StringComparer.Ordinal))
        {
            try
            {
                using var table = TableReader.Open(path);
                return table.Metadata;
            }
            catch (InputException)
            {
                // A file of the user's own, or a damaged one.
            }
        }

        return null;
    }
}
