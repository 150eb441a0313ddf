using System.Numerics.Tensors;
using Parquet;
using Parquet.Schema;

namespace Qkf.Data.Tables;

/// <summary>One column of the row group that is being filled.</summary>
internal abstract class ColumnBuffer(DataField schema)
{
    public DataField Field => schema;

    public static ColumnBuffer For(Column column, int rows) => column.Type switch
    {
        ColumnType.Number => new Numbers(column.Name, rows),
        ColumnType.Integer => new Values<long>(new DataField<long>(column.Name), rows),
        ColumnType.Flag => new Values<bool>(new DataField<bool>(column.Name), rows),
        ColumnType.Timestamp => new Timestamps(column.Name, rows),
        _ => new Values<ReadOnlyMemory<char>>(new DataField<string>(column.Name, nullable: false), rows),
    };

    public abstract Task WriteAsync(ParquetRowGroupWriter group, int rows);

    internal class Values<T>(DataField field, int capacity) : ColumnBuffer(field)
        where T : struct
    {
        public T[] Cells { get; } = new T[capacity];

        public override Task WriteAsync(ParquetRowGroupWriter group, int rows) => group.WriteAsync<T>(Field, Cells.AsMemory(0, rows));
    }

    private sealed class Timestamps(string name, int capacity)
        : Values<long>(new DateTimeDataField(name, DateTimeFormat.Timestamp, isAdjustedToUTC: true, DateTimeTimeUnit.Micros), capacity)
    {
        // Given dates, Parquet.Net writes the values in microseconds but their statistics in milliseconds, and a reader that trusts
        // those skips the row group. Told that the column holds integers, it converts neither.
        private readonly DataField asIntegers = new ParquetSchema(new DataField<long>(name)).DataFields[0];

        public override Task WriteAsync(ParquetRowGroupWriter group, int rows)
        {
            foreach (ref var cell in Cells.AsSpan(0, rows))
                cell = (Math.Clamp(cell, 0, DateTime.MaxValue.Ticks) - DateTime.UnixEpoch.Ticks) / TimeSpan.TicksPerMicrosecond;
            return group.WriteAsync<long>(asIntegers, Cells.AsMemory(0, rows));
        }
    }

    internal sealed class Numbers(string name, int capacity) : ColumnBuffer(new DataField<double?>(name))
    {
        private readonly int[] isPresent = new int[capacity];

        public double[] Cells { get; } = new double[capacity];

        public override Task WriteAsync(ParquetRowGroupWriter group, int rows)
        {
            // Most columns have no gap at all, and then no NaN spoils the sum of their squares.
            var present = !TensorPrimitives.IsNaNAny<double>(Cells.AsSpan(0, rows)) ? rows : 0;
            isPresent.AsSpan().Fill(1);
            for (var row = present; row < rows; row++)
            {
                Cells[present] = Cells[row];
                present += isPresent[row] = double.IsNaN(Cells[row]) ? 0 : 1;
            }

            return group.WriteAllPartsAsync<double>(
                Field, Cells.AsMemory(0, present), isPresent.AsMemory(0, rows), null, CancellationToken.None);
        }
    }
}
