/// How numbers and quantities are written, in any locale.
module internal Qkf.Report.Words

open System
open System.Globalization
open Qkf.Scenarios
open Qkf.Scenarios.Models

let private format (pattern: string) (value: float) =
    if Double.IsFinite value then
        value.ToString(pattern, CultureInfo.InvariantCulture).Replace('-', '−')
    else
        "–"

/// Four significant digits.
let figure (value: float) =
    match if Double.IsNormal value then int (floor (log10 (abs value))) else 3 with
    | exponent when exponent < -4 || exponent > 6 -> format "0.000e0" value
    | exponent -> format $"N{max 0 (3 - exponent)}" value

let twoDecimals (value: float) = if abs value < 100.0 then format "F2" value else figure value

let percent (share: float) =
    if Double.IsFinite share then
        (if abs share < 100.0 then format "0.0" else figure) (100.0 * share) + "%"
    else
        "–"

let count (number: int64) = format "N0" (float number)

/// "1 run", "2,000 runs".
let counted (number: int64) (noun: string) = $"""{count number} {noun}{if number = 1L then "" else "s"}"""

/// A label followed by a quantity's unit, if the scenario gives one.
let inUnitOf (quantity: Quantity) (label: string) =
    match quantity.Unit with
    | null -> label
    | unit -> $"{label} [{unit}]"

let label (quantity: Quantity) = inUnitOf quantity quantity.Name
