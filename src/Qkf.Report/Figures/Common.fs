/// Figures that campaigns and logs share. Each takes the rows of every filter, with its pen.
module internal Qkf.Report.Common

open MathNet.Numerics.Distributions
open Qkf.Scenarios

let private bins = 80

/// A horizontal bar for each pen and value.
let bars title label (lengths: (Pen * float) list) =
    let names = [| for pen, _ in lengths -> pen.Filter |]
    let bar place (pen: Pen, length) = Plot.series Bars pen.Filter pen.Colour [| length |] [| float place |]
    let across = Plot.magnitudeAxis label [| for _, length in lengths -> length |]
    Plot.panel title across { Label = ""; Scale = Named names } (List.mapi bar lengths)

/// The outline of a histogram for each pen, over all but the farthest values.
let histograms title label (samples: (Pen * float[]) list) =
    let typical share pick = samples |> List.map (snd >> Sample.quantile share) |> List.toArray |> pick
    let low, high = typical 0.001 (Sample.quantile 0.5), typical 0.999 (Sample.quantile 0.5)
    let count = samples |> List.map (snd >> Sample.finite >> Array.length) |> List.max
    let bins = sqrt (float count) |> int |> max 8 |> min bins
    let edges = [| for edge in 0..bins do yield! Array.replicate 2 (low + (high - low) * float edge / float bins) |]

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
        let pen, first = samples.Head
        let title = $"{measured.Name}: skewness {Words.twoDecimals (Sample.skewness first)} for {pen.Filter}"
        let panel = histograms title (Words.inUnitOf measured "residual") samples
        let xs = Plot.points (List.truncate 1 panel.Series) |> Array.map (fun (struct (x, _)) -> x) |> Array.distinct
        let mean, deviation = Sample.mean first, Sample.deviation first
        let bell = xs |> Array.map (fun x -> Normal.PDF(0.0, 1.0, (x - mean) / deviation) / deviation)
        { panel with Series = panel.Series @ [ Plot.series (Line(Dotted, 1.5)) "Gaussian of the same variance" Palette.ink xs bell ] }

    shown
    |> List.map panel
    |> Plot.figure
        "Residuals"
        $"Measurement less prediction, in {source}, without the farthest 0.1%% on each side. A lopsided shape is what a quadratic update can use.{rest}"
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
        let lines = filters |> withTruth (hasTruth x && hasTruth y) (fun prefix rows -> rows[prefix + x.Name], rows[prefix + y.Name])

        { Plot.panel $"{y.Name} against {x.Name}" (Plot.axis (Words.label x)) (Plot.axis (Words.label y)) (lines @ [ start ]) with
            IsMap = (x.Unit = y.Unit) }

    Quantities.planes scenario |> List.map panel |> Plot.figure "Trajectory" caption 3

let states (scenario: Scenario) (time: Axis) (hasTruth: Quantity -> bool) caption (filters: (Pen * Rows) list) =
    let shown, rest = Quantities.few "states" scenario.States

    let panel (state: Quantity) =
        filters
        |> withTruth (hasTruth state) (fun prefix rows -> rows["time"], rows[prefix + state.Name])
        |> Plot.panel state.Name time (Plot.axis (Words.label state))

    shown |> List.map panel |> Plot.figure "States over time" (caption + rest) (if shown.Length > 4 then 3 else 2)

/// One scale for a state's errors under every filter, which neither a wide prior nor a lost run can flatten.
let errorAxis (state: Quantity) (bounds: float[] list) =
    let reach (bound: float[]) = min (Sample.quantile 1.0 bound) (2.0 * Sample.quantile 0.9 bound)
    let limit = 1.3 * (bounds |> List.map reach |> List.toArray |> Sample.quantile 1.0)

    { Label = Words.inUnitOf state $"{state.Name} error"
      Scale = if limit > 0.0 then Between(-limit, limit) else Linear }

/// A row of panels holds one state under each filter, as long as they fit.
let columnsFor (filters: int) = if filters <= 4 then max 2 filters elif filters % 3 = 0 then 3 else 4
