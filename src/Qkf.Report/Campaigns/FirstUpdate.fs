/// The first update as a function of its measurement, where the shape of an estimator can be seen.
module internal Qkf.Report.Campaigns.FirstUpdate

open System
open MathNet.Numerics.LinearAlgebra
open MathNet.Numerics.Statistics
open Qkf.Filters
open Qkf.Report
open Qkf.Scenarios
open Qkf.Scenarios.Models

let private mostSamples = 20_000

let private samplesInCloud = 2500

let private pointsInCurve = 400

let private mostComponents = 2

/// With fewer, a fit would follow the samples' own noise and flatter itself.
let private samplesForEachCoefficient = 10

type private Estimator = { Pen: Pen; Dash: Dash; Estimates: float[] }

/// The best linear and quadratic estimators of a state from all the components, fitted to these very samples.
let private yardsticks (truth: float[]) (measured: float[][]) =
    let coefficients = (measured.Length + 1) * (measured.Length + 2) / 2
    let measurements = Matrix<float>.Build.DenseOfColumnArrays measured
    let states = Matrix<float>.Build.DenseOfColumnArrays [| truth |]

    let apply name colour dash (fit: FittedEstimator) =
        { Pen = { Filter = name; Colour = colour; Width = 1.5 }
          Dash = dash
          Estimates = [| for row in measurements.ToRowArrays() -> fit.Apply(ReadOnlySpan row)[0] |] }

    if truth.Length < samplesForEachCoefficient * coefficients then
        []
    else
        [ apply "best linear" Palette.grey Dashed (FittedEstimator.Linear(states, measurements))
          apply "best quadratic" Palette.ink Dotted (FittedEstimator.Quadratic(states, measurements)) ]

let private panels (scenario: Scenario) (filters: (Pen * Rows) list) (measured: Quantity) =
    let samples = snd filters.Head
    let truthOf (state: Quantity) = samples[$"true_{state.Name}"]
    let measurementsOf (quantity: Quantity) = samples[$"measured_{quantity.Name}"]
    let ys = measurementsOf measured

    let correlation state =
        let value = abs (Correlation.Pearson(truthOf state, ys))
        if Double.IsNaN value then 0.0 else value

    let state = Seq.maxBy correlation scenario.States
    let fitted = yardsticks (truthOf state) [| for each in scenario.Components -> measurementsOf each |]
    let estimators = [ for pen, rows in filters -> { Pen = pen; Dash = Solid; Estimates = rows[state.Name] } ] @ fitted

    // An estimate is a curve in one component only if nothing else moves it.
    let curve (estimator: Estimator) =
        let isRandom = scenario.Filters |> Seq.exists (fun filter -> filter.Name = estimator.Pen.Filter && filter.Kind.IsEnsemble)
        let points = Plot.path ys estimator.Estimates

        if scenario.Components.Length = 1 && not isRandom then
            // The tails are sparse and are where estimators part, so points are spaced by measurement and not by rank.
            let spacing = (Array.max ys - Array.min ys) / float pointsInCurve
            let spaced = points |> Array.sort |> Array.distinctBy (fun (struct (y, _)) -> floor (y / spacing))
            Plot.paths (Line(estimator.Dash, estimator.Pen.Width)) estimator.Pen.Filter estimator.Pen.Colour [| spaced |]
        else
            Plot.paths
                (Dots(3.0 + 1.2 * estimator.Pen.Width))
                estimator.Pen.Filter
                estimator.Pen.Colour
                [| Array.truncate pointsInCurve points |]

    let cloud =
        Plot.paths (Dots 4.0) "truth" Palette.grey [| Plot.path ys (truthOf state) |> Array.truncate samplesInCloud |]
        |> Plot.faded (if samples.Count > 500 then 0.45 else 0.9)

    let curves =
        estimators
        |> List.take (if scenario.Components.Length = 1 then estimators.Length else filters.Length)
        |> List.map curve

    let error (estimator: Estimator) =
        estimator.Pen, Sample.rootMeanSquare (Quantities.differences scenario state estimator.Estimates (truthOf state))

    [ { Plot.panel
            $"{state.Name} from {measured.Name}"
            (Plot.axis (Words.inUnitOf measured $"measured {measured.Name}"))
            (Plot.axis (Words.label state))
            (cloud :: curves) with
          Shape = Tall }
      Common.bars $"Error in {state.Name} on these samples" (Words.inUnitOf state "RMSE") (List.map error estimators) ]

let figure (results: Results) =
    let scenario = results.Scenario

    let simulated =
        [ for state in scenario.States -> $"true_{state.Name}" ]
        @ [ for measured in scenario.Components -> $"measured_{measured.Name}" ]

    let whole (pen, rows: Rows) =
        pen, rows |> Rows.where (fun row -> simulated |> List.forall (fun column -> Double.IsFinite(rows[column][row])))

    let filters = results.Traces(mostSamples, 1) |> List.map whole
    let count = (snd filters.Head).Count

    let caption =
        $"""Each grey dot is the truth and the measurement of one of {Words.counted count "kept run"}, at the first step. """
        + "A linear filter can only lay a straight line through them; a quadratic one can bend it. "
        + (if scenario.Components.Length > 1 then
               "Estimates scatter because the other components move them too. "
           else
               "")
        + "The best estimators are least-squares fits to these samples, shown where there are enough."

    if count < 2 then
        []
    else
        scenario.Components
        |> Seq.truncate mostComponents
        |> Seq.collect (panels scenario filters)
        |> Plot.figure "Estimators over the joint samples" caption 2
