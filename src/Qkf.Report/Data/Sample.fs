/// Statistics of a column. Each leaves out whatever is not finite, and is NaN if nothing is left.
module internal Qkf.Report.Sample

open System
open MathNet.Numerics.Statistics

let finite (values: float[]) = Array.filter Double.IsFinite values

let mean (values: float[]) = ArrayStatistics.Mean(finite values)

let rootMeanSquare (values: float[]) = values |> Array.map (fun value -> value * value) |> mean |> sqrt

let deviation (values: float[]) = ArrayStatistics.StandardDeviation(finite values)

let skewness (values: float[]) = Statistics.Skewness(finite values)

let quantile (share: float) (values: float[]) = ArrayStatistics.QuantileInplace(finite values, share)

/// At most `count` items, evenly spaced, with the first and the last among them.
let spread (count: int) (items: 'Item[]) =
    if items.Length <= count then
        items
    else
        Array.init count (fun i -> items[int (int64 i * int64 (items.Length - 1) / int64 (max 1 (count - 1)))])

/// The density in each of `bins` equal bins. Values outside them count towards the total, so a cut tail inflates nothing.
let density (low: float, high: float) (bins: int) (values: float[]) =
    let values = finite values
    let width = (high - low) / float bins
    let densities = Array.zeroCreate<float> bins

    for value in values do
        if value >= low && value <= high then
            let bin = min (bins - 1) (int ((value - low) / width))
            densities[bin] <- densities[bin] + 1.0 / (width * float values.Length)

    densities

/// Where the mean square of so many standard normal values falls 95 times in 100, by Wilson and Hilferty's cube.
let meanSquareBounds (freedom: float) =
    let bound deviations =
        let variance = 2.0 / (9.0 * freedom)
        max 0.0 (1.0 - variance + deviations * sqrt variance) ** 3.0

    bound -1.959964, bound 1.959964
