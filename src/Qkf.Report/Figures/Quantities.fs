/// What a scenario says about the things that are plotted.
module internal Qkf.Report.Quantities

open System
open Qkf.Scenarios

let private mostShown = 12

/// A state or a group, by its name.
let named (scenario: Scenario) (name: string) =
    scenario.Groups
    |> Seq.map (fun group -> Quantity(group.Name, group.Unit))
    |> Seq.append scenario.States
    |> Seq.find (fun quantity -> quantity.Name = name)

/// As many as a figure has room for, and a sentence for its caption if that is not all.
let few (things: string) (items: 'Item seq) =
    match Seq.toList items with
    | all when all.Length <= mostShown -> all, ""
    | all -> List.take mostShown all, $" These are the first {mostShown} of {all.Length} {things}."

let timeAxis (scenario: Scenario) = Plot.axis (Words.label (Quantity("time", scenario.TimeUnit)))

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

let errors (scenario: Scenario) (state: Quantity) (rows: Rows) =
    differences scenario state rows[state.Name] rows[$"true_{state.Name}"]
