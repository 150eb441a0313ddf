using System.Buffers.Binary;
using System.IO.Hashing;
using Qkf.Distributed.Jobs;

namespace Qkf.Distributed.Storage;

/// <summary>
/// Blobs as files, for the embedded silo. Each starts with the format's version and a checksum, and is renamed into place.
/// </summary>
/// <param name="folder">Not asked before the first access, so that a silo can start before its job is known.</param>
internal sealed class FolderBlobStore(Func<string> folder) : IBlobStore
{
    private const int HeaderBytes = sizeof(int) + sizeof(ulong);

    public FolderBlobStore(string folder)
        : this(() => folder)
    {
    }

    public Task OpenAsync(string job) => OnOwnThread(() =>
    {
        Directory.CreateDirectory(PathOf(job, Shelf.Files));
        Directory.CreateDirectory(PathOf(job, Shelf.Work));
    });

    public Task WriteAsync(string job, Shelf shelf, string name, ReadOnlyMemory<byte> bytes) => OnOwnThread(() =>
    {
        var header = new byte[HeaderBytes];
        BinaryPrimitives.WriteInt32LittleEndian(header, Versions.State);
        BinaryPrimitives.WriteUInt64LittleEndian(header.AsSpan(sizeof(int)), XxHash3.HashToUInt64(bytes.Span));

        // Drafts lie on the work shelf, so writing fails once that is removed.
        var draft = PathOf(job, Shelf.Work, Path.GetRandomFileName());
        try
        {
            using (var file = File.OpenHandle(draft, FileMode.CreateNew, FileAccess.Write))
            {
                RandomAccess.Write(file, [header, bytes], 0);
                RandomAccess.FlushToDisk(file);
            }

            File.Move(draft, PathOf(job, shelf, name), overwrite: true);
        }
        catch when (File.Exists(draft))
        {
            File.Delete(draft);
            throw;
        }
    });

    public Task<byte[]?> ReadAsync(string job, Shelf shelf, string name)
    {
        var path = PathOf(job, shelf, name);
        try
        {
            return Task.FromResult(File.Exists(path) ? Read(path) : null);
        }
        catch (Exception fault) when (StorageException.IsDiskFault(fault))
        {
            throw StorageException.FromDisk(folder(), fault);
        }
    }

    public Task<bool> ContainsAsync(string job, Shelf shelf, string name) => Task.FromResult(File.Exists(PathOf(job, shelf, name)));

    public Task RemoveAsync(string job, Shelf shelf) => OnOwnThread(() =>
    {
        if (Directory.Exists(PathOf(job, shelf)))
            Directory.Delete(PathOf(job, shelf), recursive: true);
    });

    private byte[] Read(string path)
    {
        using var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.Read | FileShare.Delete, bufferSize: 0);
        Span<byte> header = stackalloc byte[HeaderBytes];
        if (file.ReadAtLeast(header, HeaderBytes, throwOnEndOfStream: false) == HeaderBytes)
        {
            if (BinaryPrimitives.ReadInt32LittleEndian(header) > Versions.State)
                throw new RefusedException($"{path} was written by a newer qkf. Use that version, or delete {folder()} to start afresh.");
            var bytes = GC.AllocateUninitializedArray<byte>((int)(file.Length - HeaderBytes));
            file.ReadExactly(bytes);
            if (BinaryPrimitives.ReadUInt64LittleEndian(header[sizeof(int)..]) == XxHash3.HashToUInt64(bytes))
                return bytes;
        }

        throw new RefusedException($"{path} is damaged. Delete {folder()} to start afresh.");
    }

    private string PathOf(string job, Shelf shelf, string name = "") =>
        Path.Combine(folder(), job, shelf == Shelf.Work ? "work" : "files", name);

    /// <summary>Waiting for the disk on a pool thread would leave a core idle.</summary>
    private Task OnOwnThread(Action access) => Task.Factory.StartNew(
        () =>
        {
            try
            {
                access();
            }
            catch (Exception fault) when (StorageException.IsDiskFault(fault))
            {
                throw StorageException.FromDisk(folder(), fault);
            }
        },
        CancellationToken.None,
        TaskCreationOptions.LongRunning | TaskCreationOptions.RunContinuationsAsynchronously,
        TaskScheduler.Default);
}
