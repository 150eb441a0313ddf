/// The cells and sentences that every kind of verdict shares.
module internal Qkf.Report.Verdict

open System
open System.Collections.Generic
open Qkf.Experiments.Campaigns
open Qkf.Scenarios
open Qkf.Scenarios.Models

/// A mean square error within this factor of the filter's own claim is as good as right, however many runs show the gap.
let tolerance = 1.25

/// A gain that would be written as 0.0%.
let private negligible = 0.0005

let orNan (figure: Nullable<float>) = figure.GetValueOrDefault nan

let private errorColumns = 3

let cell text remark : Cell = { Text = text; Remark = remark; Tone = Plain }

let figure (value: float) = cell (Words.figure value) ""

let count (number: int64) = cell (Words.count number) ""

/// A column for each of the first few quantities.
let errors (heading: string -> string) (figures: OrderedDictionary<string, Nullable<float>>) (quantities: Quantity seq) =
    [ for quantity in Seq.truncate errorColumns quantities ->
          Words.inUnitOf quantity (heading quantity.Name), figure (orNan figures[quantity.Name]) ]

let lost (number: int64) remark = { cell (Words.count number) remark with Tone = if number > 0L then Bad else Plain }

let private toneOf (gain: Gain) =
    if orNan gain.Low > negligible then Good
    elif orNan gain.High < -negligible then Bad
    else Plain

let private interval (gain: Gain) =
    if gain.Low.HasValue && gain.High.HasValue then
        Some $"{Words.percent gain.Low.Value} to {Words.percent gain.High.Value}"
    else
        None

/// A filter's baseline and its gain on it in one quantity, if it has a baseline.
let comparison (baseline: string | null) (gains: OrderedDictionary<string, Gain> | null) (quantity: Quantity) =
    match baseline, gains with
    | NonNull baseline, NonNull gains -> Some(baseline, gains[quantity.Name])
    | _ -> None

let gain (comparison: (string * Gain) option) =
    match comparison with
    | Some(baseline, gain) when gain.Value.HasValue ->
        let range = interval gain |> Option.defaultValue "no interval"
        { cell $"{Words.percent gain.Value.Value} on {baseline}" range with Tone = toneOf gain }
    | _ -> figure nan

/// The same comparison as a sentence.
let finding (filter: string) (measure: string) (baseline: string, gain: Gain) =
    let value = orNan gain.Value
    let change = $"""{Words.percent (abs value)} {if value < 0.0 then "more" else "less"} {measure} than {baseline}"""

    match toneOf gain, interval gain with
    | _ when Double.IsNaN value -> $"{filter} cannot be compared with {baseline} on {measure}."
    | _, None -> $"{filter} has {change}, on too little data for an interval."
    | Plain, _ when orNan gain.High - orNan gain.Low < negligible -> $"{filter} has the same {measure} as {baseline}."
    | Plain, Some range -> $"{filter} and {baseline} show no clear difference in {measure}: the gain is from {range}."
    | Bad, _ when value < -1.0 -> $"{filter} has {Words.figure (1.0 - value)} times the {measure} of {baseline}."
    | _ -> $"{filter} has {change}."

/// Judges a mean NEES or NIS that rests on so many independent samples.
let consistency (samples: float) (expected: float) (mean: float) =
    let ratio = mean / expected
    let low, high = Sample.meanSquareBounds (samples * expected)

    let word, tone =
        if ratio > max tolerance high then "overconfident", Bad
        elif ratio < min (1.0 / tolerance) low then "cautious", Plain
        else "consistent", Plain

    if Double.IsNaN ratio then
        figure nan
    else
        { cell (Words.twoDecimals mean) $"{word} (ideal {Math.Round(expected, 2)})" with Tone = tone }

let consistencyMethod =
    $"A filter is overconfident or cautious where its mean is beyond both a factor of {tolerance} and the 95%% chi-square interval."
