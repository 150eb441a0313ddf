using Qkf.Data.Text;

namespace Qkf.Commands.Logs;

/// <summary>Files that can be opened again. Standard input and pipes cannot, so they are copied for as long as this lives.</summary>
internal sealed class RereadableFiles : IDisposable
{
    private DirectoryInfo? folder;

    /// <summary>The path itself, or that of a copy with the same name, since a scenario may choose a layout by the name.</summary>
    public async Task<string> KeepAsync(string path, CancellationToken cancellation)
    {
        await using var source = path == "-" ? Console.OpenStandardInput() : TextFile.OpenBytes(path);
        if (source.CanSeek && path != "-")
            return path;

        folder ??= Directory.CreateTempSubdirectory("qkf-");
        var own = folder.CreateSubdirectory($"{folder.GetDirectories().Length}");
        await using var copy = File.Create(Path.Combine(own.FullName, path == "-" ? "standard input" : Path.GetFileName(path)));
        await source.CopyToAsync(copy, cancellation);
        return copy.Name;
    }

    public void Dispose() => folder?.Delete(recursive: true);
}
