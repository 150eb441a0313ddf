/// Figures that set a log's errors, or its residuals where it has no truth, beside the noise that the scenario states.
module internal Qkf.Report.Logs.NoiseFigures

open System
open MathNet.Numerics.Distributions
open Qkf.Filters
open Qkf.Numerics.Statistics
open Qkf.Report
open Qkf.Scenarios
open Qkf.Scenarios.Models

let private fewestValues = 10

let private mostBins = 70

let private mostSources = 10

/// The stated density of residuals is averaged over this many of their prediction variances.
let private variancesAveraged = 200

/// One component's values, and what the scenario says of them.
type private Evidence =
    {
        Component: Quantity
        Label: string
        Stated: MixtureComponent list
        Values: float[]
        /// What the prediction adds to the variance of each value: nothing for an error.
        Added: float[]
        Sources: string[]
    }

let private evidence (scenario: Scenario) (rows: Rows) =
    let names = rows.Texts "component"

    [ for sensor in scenario.Sensors do
          for i in 0 .. sensor.Components.Length - 1 do
              let measured = scenario.Components[sensor.Offset + i]
              let own = rows |> Rows.where (fun row -> names[row] = measured.Name)
              let hasTruth = (Sample.finite own["error"]).Length >= fewestValues
              let column = if hasTruth then "error" else "residual"
              let usable = own |> Rows.where (fun row -> Double.IsFinite(own[column][row]))

              if usable.Count >= fewestValues then
                  let name = if hasTruth then column else $"""residual of {(usable.Texts "filter")[0]}"""

                  { Component = measured
                    Label =
                      if isNull sensor.Sensor.NoiseScale then
                          Words.inUnitOf measured name
                      else
                          $"{name} over the noise scale"
                    Stated = List.ofSeq (sensor.Sensor.Noise.ToMixture i)
                    Values = usable[column]
                    Added = if hasTruth then Array.zeroCreate usable.Count else usable["prediction_variance"]
                    Sources = usable.Texts "source" } ]

/// The mean stated density over each bin, which is what a histogram estimates even where a peak is narrower than a bin.
let private statedDensity (evidence: Evidence) (edges: float[]) =
    let added = Sample.spread variancesAveraged (Array.sort evidence.Added) |> Array.countBy id
    let total = added |> Array.sumBy snd |> float

    // Each tail is taken from its own side, so that it keeps its digits.
    let chance (low, high) (part: MixtureComponent) variance =
        let below offset = Normal.CDF(0.0, max 1e-150 (sqrt (part.Variance + variance)), offset)

        if low > part.Mean then
            below (part.Mean - low) - below (part.Mean - high)
        else
            below (high - part.Mean) - below (low - part.Mean)

    [| for low, high in Array.pairwise edges ->
           Seq.allPairs evidence.Stated added
           |> Seq.sumBy (fun (part, (variance, count)) -> part.Weight * chance (low, high) part variance * float count)
           |> fun sum -> sum / total / (high - low) |]

let private densityPanel (isLogarithmic: bool) (evidence: Evidence) =
    let tail = if isLogarithmic then 0.0 else 0.005
    let first, last = Sample.quantile tail evidence.Values, Sample.quantile (1.0 - tail) evidence.Values
    let low, high = first - 0.1 * (last - first), last + 0.1 * (last - first)
    let bins = sqrt (float evidence.Values.Length) |> int |> max 8 |> min mostBins
    let edges = [| for edge in 0..bins -> low + (high - low) * float edge / float bins |]
    let middles = edges |> Array.pairwise |> Array.map (fun (left, right) -> (left + right) / 2.0)

    let series () =
        let seen, stated = Sample.density (low, high) bins evidence.Values, statedDensity evidence edges

        if isLogarithmic then
            // The axis stops a little below the density of a single value.
            let floor = 0.03 * float bins / (high - low) / float evidence.Values.Length
            let visible = Array.map (fun density -> if density > floor then density else nan)

            [ Plot.series (Dots 5.0) "in the log" Palette.grey middles (visible seen)
              Plot.series (Line(Solid, 1.8)) "stated" Palette.ink middles (visible stated) ]
        else
            let twice = Array.collect (Array.replicate 2)
            let outline = Array.concat [ [| 0.0 |]; twice seen; [| 0.0 |] ]

            [ Plot.series Area "in the log" Palette.grey (twice edges) outline |> Plot.faded 0.5
              Plot.series (Line(Solid, 1.8)) "stated" Palette.ink middles stated ]

    Plot.panel
        (evidence.Component.Name + if isLogarithmic then ", on a logarithmic scale" else "")
        (Plot.axis evidence.Label)
        { Label = "density"; Scale = if isLogarithmic then Logarithmic else Linear }
        (if high > low then series () else [])

let private autocorrelationPanel (evidence: Evidence) =
    let mean = evidence.Stated |> List.sumBy (fun part -> part.Weight * part.Mean)
    let variance = evidence.Stated |> List.sumBy (fun part -> part.Weight * (part.Variance + (part.Mean - mean) ** 2.0))

    // Scaled, or the wide residuals after the prior would outweigh the rest.
    let standard (row: int) = (evidence.Values[row] - mean) / sqrt (max 1e-300 (variance + evidence.Added[row]))

    let sources =
        [| 0 .. evidence.Values.Length - 1 |]
        |> Array.groupBy (Array.get evidence.Sources)
        |> Array.filter (fun (_, rows) -> rows.Length >= fewestValues)
        |> Array.sortByDescending (fun (_, rows) -> rows.Length)

    let shown = Array.truncate mostSources sources

    let line index (source: string, rows: int[]) =
        let correlations = Series.Autocorrelation(Array.map standard rows)
        let name = if String.IsNullOrEmpty source then "one source" else source
        Plot.series (Line(Solid, 1.5)) name (Palette.other index) [| 1.0 .. float correlations.Length |] correlations

    let lines = shown |> Array.mapi line |> List.ofArray
    let lags = Plot.coordinates lines |> fst |> Array.distinct |> Array.sort
    let chance = shown |> Array.fold (fun widest (_, rows) -> max widest (1.96 / sqrt (float rows.Length))) 0.0
    let level value = Array.create lags.Length value

    let which =
        if shown.Length < sources.Length then
            $": the {shown.Length} busiest of {sources.Length} sources"
        else
            ""

    Plot.panel
        $"{evidence.Component.Name}{which}"
        (Plot.axis "lag, in measurements of that source")
        (Plot.axis "autocorrelation")
        (Plot.band "95% bounds for independent values" Palette.grey lags (level -chance) (level chance) :: lines)

let figures (scenario: Scenario) (rows: Rows) =
    let shown, rest = evidence scenario rows |> Quantities.few "components"

    let densities =
        [ for each in (if scenario.LacksCode then [] else shown) do
              densityPanel false each
              densityPanel true each ]
        |> Plot.figure
            "The noise, as stated and as found"
            ("Measurement less truth, or less the prediction where there is no truth; the stated density then includes the prediction's "
             + $"variance. On the logarithmic scale a Gaussian is a parabola, and outliers show as dots above the line.{rest}")
            2

    let autocorrelations =
        shown
        |> List.map autocorrelationPanel
        |> Plot.figure
            "Autocorrelation for each source"
            $"Filters take these as independent. If they are not, the covariance is too small: a correlation_time allows for that.{rest}"
            2

    densities @ autocorrelations
