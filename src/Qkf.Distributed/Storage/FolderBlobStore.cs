using System.Buffers.Binary;
using System.IO.Hashing;
using Qkf.Data.Tables;
using Qkf.Distributed.Jobs;

namespace Qkf.Distributed.Storage;

/// <summary>
/// Blobs as files, for the embedded silo. Each starts with the format's version and a checksum, and is renamed into place.
/// Jobs have no owners here: the lock on the results folder already keeps a second writer away.
/// </summary>
/// <param name="folder">Not asked before the first access, so that a silo can start before its job is known.</param>
internal sealed class FolderBlobStore(Func<string> folder) : IBlobStore
{
    private const int HeaderBytes = sizeof(int) + sizeof(ulong);
    private const string RecordName = "job";

    public FolderBlobStore(string folder)
        : this(() => folder)
    {
    }

    public Task OpenAsync(string job) => OnOwnThread(() =>
    {
        Directory.CreateDirectory(PathOf(job, BlobGroup.Files));
        Directory.CreateDirectory(PathOf(job, BlobGroup.Work));
    });

    public Task WriteAsync(string job, string? owner, BlobGroup group, string name, ReadOnlyMemory<byte> bytes) => OnOwnThread(() =>
    {
        var header = new byte[HeaderBytes];
        BinaryPrimitives.WriteInt32LittleEndian(header, Versions.State);
        BinaryPrimitives.WriteUInt64LittleEndian(header.AsSpan(sizeof(int)), XxHash3.HashToUInt64(bytes.Span));

        // Drafts lie among the work, so writing fails once that is removed.
        var draft = PathOf(job, BlobGroup.Work, Path.GetRandomFileName());
        try
        {
            using (var file = File.OpenHandle(draft, FileMode.CreateNew, FileAccess.Write))
            {
                RandomAccess.Write(file, [header, bytes], 0);
                RandomAccess.FlushToDisk(file);
            }

            AtomicFile.Replace(draft, PathOf(job, group, name));
        }
        catch when (File.Exists(draft))
        {
            File.Delete(draft);
            throw;
        }
    });

    public Task<byte[]?> ReadAsync(string job, BlobGroup group, string name)
    {
        var path = PathOf(job, group, name);
        try
        {
            return Task.FromResult(File.Exists(path) ? Read(path).Bytes : null);
        }
        catch (Exception fault) when (StorageException.IsDiskFault(fault))
        {
            throw StorageException.FromDisk(folder(), fault);
        }
    }

    public Task<bool> ContainsAsync(string job, BlobGroup group, string name) => Task.FromResult(File.Exists(PathOf(job, group, name)));

    public Task RemoveWorkAsync(string job, string? owner, string? name = null) => OnOwnThread(() =>
    {
        if (name is not null)
            File.Delete(PathOf(job, BlobGroup.Work, name));
        else if (Directory.Exists(PathOf(job, BlobGroup.Work)))
            Directory.Delete(PathOf(job, BlobGroup.Work), recursive: true);
    });

    public async Task<(byte[]? Record, string? Owner)> ReadRecordAsync(string job) =>
        (await ReadAsync(job, BlobGroup.Files, RecordName), null);

    public Task TransferAsync(string job, string? owner, string successor) => Task.CompletedTask;

    public Task WriteRecordAsync(string job, string owner, long revision, byte[] record) =>
        WriteAsync(job, owner, BlobGroup.Files, RecordName, record);

    public Task DeleteAsync(string job, string owner) => OnOwnThread(() =>
    {
        if (Directory.Exists(Path.Combine(folder(), job)))
            Directory.Delete(Path.Combine(folder(), job), recursive: true);
    });

    /// <summary>The release that began a job. Format 1 had a binary record, and only 0.1.0 wrote it.</summary>
    public string? ReadVersion(string job) => PathOf(job, BlobGroup.Files, RecordName) is var path && File.Exists(path)
        ? Read(path) is ( > 1, var record) ? JobRecord.Decode(record, job).Version : "0.1.0"
        : null;

    private (int Format, byte[] Bytes) Read(string path)
    {
        using var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.Read | FileShare.Delete, bufferSize: 0);
        Span<byte> header = stackalloc byte[HeaderBytes];
        if (file.ReadAtLeast(header, HeaderBytes, throwOnEndOfStream: false) == HeaderBytes)
        {
            var format = BinaryPrimitives.ReadInt32LittleEndian(header);
            if (format > Versions.State)
                throw new RefusedException($"{path} was written by a newer qkf. Use that version, or delete {folder()} to start afresh.");
            var bytes = GC.AllocateUninitializedArray<byte>((int)(file.Length - HeaderBytes));
            file.ReadExactly(bytes);
            if (BinaryPrimitives.ReadUInt64LittleEndian(header[sizeof(int)..]) == XxHash3.HashToUInt64(bytes))
                return (format, bytes);
        }

        throw new RefusedException($"{path} is damaged. Delete {folder()} to start afresh.");
    }

    private string PathOf(string job, BlobGroup group, string name = "") =>
        Path.Combine(folder(), job, group == BlobGroup.Work ? "work" : "files", name);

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
