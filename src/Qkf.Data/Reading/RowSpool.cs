using System.IO.Hashing;
using System.Runtime.InteropServices;

namespace Qkf.Data.Reading;

/// <summary>
/// Rows of numbers, each starting with its time, so that text is parsed once however often a log is gone through. One block is held in
/// memory, which is all that most logs need, and the others wait in a temporary file.
/// </summary>
/// <param name="width">The cells in a row.</param>
/// <param name="share">The number of spools that share the memory of one.</param>
internal sealed class RowSpool(int width, int share = 1) : IDisposable
{
    private const int BlockCells = 1 << 17;
    private const int ChunkCells = 1 << 13;

    private readonly int width = width;
    private readonly double[] block = new double[Math.Max(1, Math.Max(BlockCells / share, ChunkCells) / width) * width];
    private readonly XxHash128 hash = new();
    private FileStream? file;
    private long cellsInFile;
    private int filled;

    // The most by which a row's time falls behind that of a row before it.
    private double lateness;

    public long Count { get; private set; }

    public double Earliest { get; private set; } = double.PositiveInfinity;

    public double Latest { get; private set; } = double.NegativeInfinity;

    public void Add(ReadOnlySpan<double> row)
    {
        if (filled == block.Length)
            Spill();
        row.CopyTo(block.AsSpan(filled, width));
        (filled, Count) = (filled + width, Count + 1);
        if (row[0] < Earliest)
            Earliest = row[0];
        if (row[0] >= Latest)
            Latest = row[0];
        else
            lateness = Math.Max(lateness, Latest - row[0]);
    }

    /// <summary>The rows in order of time, and as they were added where times are equal. Threads may each have a cursor.</summary>
    public RowCursor Read() => lateness == 0 ? new Stored(this) : new Sorted(this);

    public byte[] Hash()
    {
        var whole = hash.Clone();
        whole.Append(MemoryMarshal.AsBytes(block.AsSpan(0, filled)));
        return whole.GetCurrentHash();
    }

    public void Dispose() => file?.Dispose();

    private void Spill()
    {
        var bytes = MemoryMarshal.AsBytes(block.AsSpan());
        hash.Append(bytes);
        ScratchFile.Append(ref file, bytes);
        (cellsInFile, filled) = (cellsInFile + block.Length, 0);
    }

    private sealed class Stored(RowSpool spool) : RowCursor(spool.width)
    {
        private readonly double[] chunk = spool.file is null ? [] : new double[Math.Max(1, ChunkCells / spool.width) * spool.width];
        private long cellsRead;
        private int end;

        public override bool MoveNext()
        {
            if ((Start += spool.width) < end)
                return true;
            if (cellsRead < spool.cellsInFile)
            {
                (Cells, Start, end) = (chunk, 0, (int)Math.Min(chunk.Length, spool.cellsInFile - cellsRead));
                lock (spool.file!)
                {
                    spool.file.Position = cellsRead * sizeof(double);
                    spool.file.ReadExactly(MemoryMarshal.AsBytes(chunk.AsSpan(0, end)));
                }
            }
            else
            {
                (Cells, Start, end) = (spool.block, 0, cellsRead == spool.cellsInFile ? spool.filled : 0);
            }

            cellsRead += end;
            return end > 0;
        }
    }

    /// <summary>A row waits until none that is still unread can precede it, so memory follows the disorder and not the length.</summary>
    private sealed class Sorted(RowSpool spool) : RowCursor(spool.width)
    {
        private readonly Stored stored = new(spool);
        private readonly PriorityQueue<double[], (double Time, long Order)> waiting = new();
        private readonly Stack<double[]> spare = [];
        private double latest = double.NegativeInfinity;
        private long order;

        public override bool MoveNext()
        {
            while (!(waiting.TryPeek(out _, out var first) && latest - first.Time > spool.lateness) && stored.MoveNext())
            {
                var row = spare.TryPop(out var used) ? used : new double[spool.width];
                stored.Current.CopyTo(row);
                latest = Math.Max(latest, row[0]);
                waiting.Enqueue(row, (row[0], order++));
            }

            if (!waiting.TryDequeue(out var next, out _))
                return false;
            spare.Push(Cells = next);
            return true;
        }
    }
}

/// <summary>Goes through the rows of a <see cref="RowSpool"/>.</summary>
internal abstract class RowCursor(int width)
{
    /// <summary>Valid until the next move.</summary>
    public ReadOnlySpan<double> Current => Cells.AsSpan(Start, width);

    protected double[] Cells { get; set; } = [];

    protected int Start { get; set; }

    public abstract bool MoveNext();
}
