using Qkf.Numerics.Algebra;
using Qkf.Numerics.Compilation;
using Qkf.Numerics.Symbolic;

namespace Qkf.Filters.Tests.Algebra;

public class CompiledTapeTests
{
    private static readonly double[] Awkward =
    [
        0, -0.0, 1, -1, 0.5, 2.5, 1e-310, 1e-200, 699, 720, -750, 3e6, 1e300, double.PositiveInfinity, double.NegativeInfinity, double.NaN,
    ];

    [Fact]
    public void EveryOperationGivesTheSameBitsInterpretedCompiledAndInAnyLane()
    {
        Symbol a = Symbol.Load(Routines.A, 0), b = Symbol.Load(Routines.A, 1), shared = Symbol.Load(Routines.B, 0);
        Symbol[] outputs =
        [
            .. from operation in Enum.GetValues<Operation>().Except([Operation.Constant, Operation.Load])
               from operands in new Symbol[][] { [a, b, shared], [shared, shared, a] }
               select Symbol.Build(operation, operands[..Arity(operation)]),
        ];
        var random = new Random(1);

        AssertAllFormsAgree(
            new(outputs), 2, 300, () => random.Next(3) == 0 ? random.GetItems(Awkward, 1)[0] : 8 * (random.NextDouble() - 0.5));
    }

    [Fact]
    public void ATapeTooLongForOneMethodGivesTheSameBits()
    {
        var random = new Random(2);
        var values = Symbol.Loads(Routines.A, 0, Pattern.Full(100)).Append(Symbol.Load(Routines.B, 0)).ToArray();
        for (var i = 0; i < 4000; i++)
        {
            var picked = random.GetItems(values, 3);
            values[i % values.Length] = Symbol.Dot([0.3 * picked[0]], [picked[1]], picked[2] * 0.5);
        }

        var tape = new Tape(values);
        Assert.True(new RegisterPlan(tape, 13).Parts.Count > 1);
        AssertAllFormsAgree(tape, 100, 1, () => random.NextDouble() + 1);
    }

    [Theory]
    [InlineData("Sin", 2, 1e-3, 1e7)]
    [InlineData("Cos", 2, 1e-3, 1e7)]
    [InlineData("Exp", 1, 1e-9, 800)]
    [InlineData("Log", 2, 1e-320, 1e308)]
    [InlineData("Log", 2, 0.5, 2)]
    public void FunctionsAgreeWithTheCLibrary(string name, int units, double least, double most)
    {
        var (random, operation) = (new Random(3), Enum.Parse<Operation>(name));
        var reference = typeof(Math).GetMethod(name, [typeof(double)])!.CreateDelegate<Func<double, double>>();
        var sizes = Enumerable.Range(0, 50_000).Select(_ => Math.Exp(double.Lerp(Math.Log(least), Math.Log(most), random.NextDouble())));
        var quarterTurns = Enumerable.Range(0, 1000).Select(k => k * Math.PI / 2);
        foreach (var x in sizes.Concat(quarterTurns).SelectMany(x => new[] { x, -x }).Concat(Awkward))
        {
            double expected = reference(x), actual = Elementary.Evaluate(operation, x);
            if (!expected.Equals(actual))
                Assert.Equal(expected, actual, units * (Math.BitIncrement(Math.Abs(expected)) - Math.Abs(expected)));
        }
    }

    private static int Arity(Operation operation) => operation switch
    {
        Operation.MultiplyAdd or Operation.Select => 3,
        Operation.Add or Operation.Subtract or Operation.Multiply or Operation.Divide or Operation.InvertAbove or Operation.MinNative
            or Operation.Less or Operation.Pow or Operation.Atan2 or Operation.Min or Operation.Max => 2,
        _ => 1,
    };

    private static void AssertAllFormsAgree(Tape tape, int inputs, int trials, Func<double> draw)
    {
        var count = tape.Outputs.Count;
        CompiledTape one = new(tape, "One"), lanes = CompiledTape.AcrossLanes(tape, "Lanes", Arguments.A);
        var columns = CompiledTape.AcrossColumns(tape, "Columns");
        one.Compile();
        lanes.Compile();
        columns.Compile();
        for (var trial = 0; trial < trials; trial++)
        {
            var rows = new MatrixSpan<double>(Enumerable.Range(0, inputs * Lanes.Count).Select(_ => draw()).ToArray(), inputs, Lanes.Count);
            double[] shared = [draw()], point = new double[inputs], result = new double[count];
            double[][] forms = [.. Enumerable.Range(0, 5).Select(_ => new double[count * Lanes.Count])];
            for (var lane = 0; lane < Lanes.Count; lane++)
            {
                rows.CopyColumnTo(lane, point);
                new CompiledTape(tape, "Interpreted").Run(point, shared, [], result);
                new MatrixSpan<double>(forms[0], count, Lanes.Count).SetColumn(lane, result);
                one.Run(point, shared, [], result);
                new MatrixSpan<double>(forms[1], count, Lanes.Count).SetColumn(lane, result);
            }

            lanes.RunLanes(rows.Cells, shared, [], forms[2]);
            columns.RunColumns(rows, shared, [], new(forms[3], count, Lanes.Count));
            CompiledTape.AcrossLanes(tape, "Interpreted", Arguments.A).RunLanes(rows.Cells, shared, [], forms[4]);
            Assert.All(forms[1..], form => Assert.Equal(forms[0].Select(Bits), form.Select(Bits)));
        }

        static long Bits(double value) => BitConverter.DoubleToInt64Bits(double.IsNaN(value) ? double.NaN : value);
    }
}
