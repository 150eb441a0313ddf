/// What a scenario says about the things that are plotted.
module internal Qkf.Report.Quantities

open System
open Qkf.Scenarios
open Qkf.Scenarios.Models

let private mostShown = 12

let private mostPanels = 48

/// A state or a group, by its name.
let named (scenario: Scenario) (name: string) =
    scenario.Groups
    |> Seq.map (fun group -> Quantity(group.Name, group.Unit))
    |> Seq.append scenario.States
    |> Seq.find (fun quantity -> quantity.Name = name)

/// As many as a figure has room for, and a sentence for its caption if that is not all.
let fewWithPanels (panelsEach: int) (things: string) (items: 'Item seq) =
    let room = mostPanels / panelsEach |> max 1 |> min mostShown

    match Seq.toList items with
    | all when all.Length <= room -> all, ""
    | all -> List.take room all, $" These are the first {room} of {all.Length} {things}."

let few things items = fewWithPanels 1 things items

let timeAxis (scenario: Scenario) = Plot.axis (Words.label (Quantity("time", scenario.TimeUnit)))

/// The time axis of recorded data, whose times may have been dates.
let clockAxis (scenario: Scenario) (table: Table) =
    match table.Metadata.Extra.TryGetValue "time_origin" with
    | true, origin -> Plot.axis $"""time since {(string origin).Replace(".0000000", "")} [s]"""
    | _ -> timeAxis scenario

/// The pairs of states to map: those of the group named position, or else of the first group of several states.
let planes (scenario: Scenario) =
    let groups = scenario.Groups |> Seq.filter (fun group -> group.Members.Length > 1)

    let states =
        groups
        |> Seq.tryFind (fun group -> group.Name = "position")
        |> Option.orElse (Seq.tryHead groups)
        |> Option.map (fun group -> [ for index in group.Members -> scenario.States[index] ])

    match states with
    | Some(x :: y :: z :: _) -> [ x, y; x, z; y, z ]
    | Some [ x; y ] -> [ x, y ]
    | _ -> []

/// Estimates less truths, the short way round for an angle.
let differences (scenario: Scenario) (state: Quantity) (estimates: float[]) (truths: float[]) =
    if scenario.Prior.Angles.Contains(scenario.States.IndexOf state) then
        Array.map2 (fun estimate truth -> Math.IEEERemainder(estimate - truth, Math.Tau)) estimates truths
    else
        Array.map2 (-) estimates truths

let errors (scenario: Scenario) (state: Quantity) (rows: Rows) = differences scenario state rows[state.Name] rows[$"true_{state.Name}"]
