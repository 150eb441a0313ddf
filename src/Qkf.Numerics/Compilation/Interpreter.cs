using System.Runtime.CompilerServices;
using Qkf.Numerics.Algebra;
using Qkf.Numerics.Symbolic;

namespace Qkf.Numerics.Compilation;

/// <summary>Runs a <see cref="Tape"/> an instruction and a point at a time, and rounds exactly as its compiled code does.</summary>
internal sealed class Interpreter(Tape tape, RoutineLayout layout)
{
    public void Run(ref double a, ref double b, ref double c, ref double output, nint rowBytes)
    {
        using var scope = Workspace.Open();
        var values = scope.Work.Take(tape.Instructions.Count);
        var rowLength = (layout.RowBytes ?? rowBytes) / sizeof(double);
        for (var point = 0; point < layout.Width; point++)
        {
            for (var i = 0; i < values.Length; i++)
            {
                var (operation, x, y, z, constant) = tape.Instructions[i];
                values[i] = operation switch
                {
                    Operation.Constant => constant,
                    Operation.Load => Unsafe.Add(ref Pick(x, ref a, ref b, ref c, ref output), Offset(x, y, point, rowLength)),
                    Operation.MultiplyAdd => Fused.MultiplyAdd(values[x], values[y], values[z]),
                    Operation.Multiply => values[x] * values[y],
                    _ => Elementary.Evaluate(operation, values[x], y < 0 ? 0 : values[y], z < 0 ? 0 : values[z]),
                };
            }

            for (var i = 0; i < layout.Places.Length; i++)
            {
                var (argument, cell) = layout.Places[i];
                Unsafe.Add(ref Pick(argument, ref a, ref b, ref c, ref output), Offset(argument, cell, point, rowLength)) =
                    values[tape.Outputs[i]];
            }
        }
    }

    private static ref double Pick(int argument, ref double a, ref double b, ref double c, ref double output) =>
        ref argument == Routines.A ? ref a : ref argument == Routines.B ? ref b : ref argument == Routines.C ? ref c : ref output;

    private nint Offset(int argument, int cell, int point, nint rowLength) => layout.HasRows(argument) ? (cell * rowLength) + point : cell;
}
