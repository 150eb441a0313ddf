using System.IO.Hashing;
using System.Runtime.InteropServices;
using Qkf.Data.Reading;

namespace Qkf.Scenarios.Logs;

/// <summary>
/// Rows as plain numbers, so that text is parsed once however often a log is gone through. One block is held in memory, which is all that
/// most logs need, and the others wait in a temporary file.
/// </summary>
internal sealed class RowSpool : IDisposable
{
    private const int BlockCells = 1 << 17;
    private const int Fixed = 4;

    private readonly int[] truths;
    private readonly int width;
    private readonly double[] block;
    private readonly XxHash128 hash = new();
    private FileStream? file;
    private long blocksInFile;
    private int filled;

    public RowSpool(Scenario scenario, IEnumerable<int> statesWithTruth)
    {
        truths = [.. statesWithTruth];
        width = Fixed + scenario.Components.Length + scenario.Inputs.Length + truths.Length;
        block = new double[BlockCells / width * width];
        hash.Append(MemoryMarshal.AsBytes(truths.AsSpan()));
    }

    public void Add(LogRow row)
    {
        if (filled == block.Length)
            Spill();
        var cells = block.AsSpan(filled, width);
        (cells[0], cells[1], cells[2]) = (row.Line, row.Time, BitConverter.UInt64BitsToDouble(row.Sensors));
        cells[3] = row.NamedSensor;
        var cell = Fixed;
        foreach (var value in row.Values)
            cells[cell++] = value;
        foreach (var input in row.Inputs)
            cells[cell++] = input;
        foreach (var state in truths)
            cells[cell++] = row.Truth[state];
        filled += width;
    }

    /// <summary>Fills each row that <paramref name="next"/> gives, in the order in which they were added.</summary>
    public IEnumerable<LogRow> Read(Func<LogRow> next)
    {
        var stored = blocksInFile > 0 ? new double[block.Length] : [];
        for (var index = 0L; index <= blocksInFile; index++)
        {
            if (index < blocksInFile)
            {
                file!.Position = index * block.Length * sizeof(double);
                file.ReadExactly(MemoryMarshal.AsBytes(stored.AsSpan()));
            }

            var (cells, length) = index < blocksInFile ? (stored, stored.Length) : (block, filled);
            for (var start = 0; start < length; start += width)
                yield return Fill(next(), cells.AsSpan(start, width));
        }
    }

    public byte[] Hash()
    {
        var whole = hash.Clone();
        whole.Append(MemoryMarshal.AsBytes(block.AsSpan(0, filled)));
        return whole.GetCurrentHash();
    }

    public void Dispose() => file?.Dispose();

    private LogRow Fill(LogRow row, ReadOnlySpan<double> cells)
    {
        (row.Line, row.Time, row.Sensors) = ((long)cells[0], cells[1], BitConverter.DoubleToUInt64Bits(cells[2]));
        row.NamedSensor = (int)cells[3];
        var cell = Fixed;
        foreach (ref var value in row.Values.AsSpan())
            value = cells[cell++];
        foreach (ref var input in row.Inputs.AsSpan())
            input = cells[cell++];
        foreach (var state in truths)
            row.Truth[state] = cells[cell++];
        return row;
    }

    private void Spill()
    {
        var bytes = MemoryMarshal.AsBytes(block.AsSpan());
        hash.Append(bytes);
        ScratchFile.Append(ref file, bytes);
        (blocksInFile, filled) = (blocksInFile + 1, 0);
    }
}
