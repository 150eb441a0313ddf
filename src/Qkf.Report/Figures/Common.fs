/// Figures that campaigns and logs share. Each takes the rows of every filter, with its pen.
module internal Qkf.Report.Common

open MathNet.Numerics.Distributions
open Qkf.Scenarios
open Qkf.Scenarios.Models

let private mostBins = 80

/// The share of values on each side that a histogram leaves out.
let private tail = 0.001

/// Each filter's share of some rows of a table, in which every filter has as many as the others.
let byFilter (table: Table) (pens: Pen list) (rows: Rows) =
    let filters = [ for pen in pens -> pen, Rows.ofFilter pen.Filter rows ]

    if filters |> List.exists (fun (_, own) -> own.Count * pens.Length <> rows.Count) then
        Table.damaged "its filters do not have the same rows" table

    filters

/// A horizontal bar for each pen and value.
let bars title label (lengths: (Pen * float) list) =
    let names = [| for pen, _ in lengths -> pen.Filter |]
    let bar place (pen: Pen, length) = Plot.series Bars pen.Filter pen.Colour [| length |] [| float place |]
    let across = Plot.magnitudeAxis label [| for _, length in lengths -> length |]
    Plot.panel title across { Label = ""; Scale = Named names } (List.mapi bar lengths)

/// The outline of a histogram for each pen, over all but the farthest values.
let histograms title label (samples: (Pen * float[]) list) =
    let typical share = [| for _, values in samples -> Sample.quantile share values |] |> Sample.quantile 0.5
    let low, high = typical tail, typical (1.0 - tail)
    let count = samples |> List.map (snd >> Sample.finite >> Array.length) |> List.max
    let bins = sqrt (float count) |> int |> max 8 |> min mostBins

    let edges =
        [| for edge in 0..bins do
               yield! Array.replicate 2 (low + (high - low) * float edge / float bins) |]

    let outline (pen, values) =
        let heights = Sample.density (low, high) bins values |> Array.collect (Array.replicate 2)
        Palette.line pen edges (Array.concat [ [| 0.0 |]; heights; [| 0.0 |] ])

    Plot.panel title (Plot.axis label) (Plot.axis "density") (if high > low then List.map outline samples else [])

let errorBars (quantities: Quantity seq) (rmse: Quantity -> (Pen * float) list) =
    let shown, rest = Quantities.few "states and groups" quantities

    [ for quantity in shown -> bars quantity.Name (Words.inUnitOf quantity "RMSE") (rmse quantity) ]
    |> Plot.figure "Root mean square error" $"Shorter is better.{rest}" 2

let residuals (scenario: Scenario) (source: string) (filters: (Pen * Rows) list) =
    let shown, rest = Quantities.few "components" scenario.Components

    let panel (measured: Quantity) =
        let samples = [ for pen, rows in filters -> pen, rows[$"residual_{measured.Name}"] ]
        let pen, all = samples.Head
        let low, high = Sample.quantile tail all, Sample.quantile (1.0 - tail) all
        let first = all |> Array.filter (fun value -> value >= low && value <= high)
        let title = $"{measured.Name}: skewness {Words.twoDecimals (Sample.skewness first)} for {pen.Filter}"
        let panel = histograms title (Words.inUnitOf measured "residual") samples
        let xs = Plot.coordinates panel.Series |> fst |> Array.distinct
        let mean, deviation = Sample.mean first, Sample.deviation first
        let bell = xs |> Array.map (fun x -> Normal.PDF(0.0, 1.0, (x - mean) / deviation) / deviation)

        { panel with
            Series = panel.Series @ [ Plot.series (Line(Dotted, 1.5)) "Gaussian of the same variance" Palette.ink xs bell ] }

    shown
    |> List.map panel
    |> Plot.figure
        "Residuals"
        ($"Measurement less prediction, in {source}, without the farthest {Words.percent tail} on each side. "
         + $"A lopsided shape is what a quadratic update can use.{rest}")
        (if shown.Length > 4 then 3 else 2)

/// The estimates and the truth of one run, as `coordinates prefix rows` lays them out.
let private withTruth (hasTruth: bool) (coordinates: string -> Rows -> float[] * float[]) (filters: (Pen * Rows) list) =
    [ for pen, rows in filters do
          coordinates "" rows ||> Palette.line pen
      if hasTruth then
          coordinates "true_" (snd filters.Head) ||> Plot.series (Line(Dashed, 1.3)) "truth" Palette.ink ]

let trajectory (scenario: Scenario) (hasTruth: Quantity -> bool) caption (filters: (Pen * Rows) list) =
    let panel (x: Quantity, y: Quantity) =
        let first = snd filters.Head
        let start = Plot.paths (Dots 10.0) "start" Palette.ink [| Plot.path first[x.Name] first[y.Name] |> Array.truncate 1 |]

        let lines =
            filters
            |> withTruth (hasTruth x && hasTruth y) (fun prefix rows -> rows[prefix + x.Name], rows[prefix + y.Name])

        Plot.map $"{y.Name} against {x.Name}" x y lines (lines @ [ start ])

    Quantities.planes scenario |> List.map panel |> Plot.figure "Trajectory" caption 3

let states (scenario: Scenario) (time: Axis) (hasTruth: Quantity -> bool) caption (filters: (Pen * Rows) list) =
    let shown, rest = Quantities.few "states" scenario.States

    let panel (state: Quantity) =
        filters
        |> withTruth (hasTruth state) (fun prefix rows -> rows["time"], rows[prefix + state.Name])
        |> Plot.panel state.Name time (Plot.axis (Words.label state))

    shown |> List.map panel |> Plot.figure "States over time" (caption + rest) (if shown.Length > 4 then 3 else 2)

/// How far a bound reaches, leaving out the first moments after a wide prior.
let reach (bound: float[]) = min (Sample.quantile 0.99 bound) (4.0 * Sample.quantile 0.9 bound)

/// One scale for a state's errors under every filter.
let errorAxis (state: Quantity) (reaches: float[]) =
    let limit = 1.3 * Sample.quantile 1.0 reaches

    { Label = Words.inUnitOf state $"{state.Name} error"
      Scale = if limit > 0.0 then Between(-limit, limit) else Linear }

/// A row of panels holds one state under each filter, as long as they fit.
let columnsFor (filters: int) =
    if filters <= 4 then max 2 filters
    elif filters % 3 = 0 then 3
    else 4
