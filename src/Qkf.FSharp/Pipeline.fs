namespace Qkf.FSharp

open System.Collections.Generic
open Qkf.Filters

/// The operator that composes steps.
[<AutoOpen>]
module Operators =
    /// One step and then another, both on the same observation.
    let (>=>) (first: #FilterStep) (second: #FilterStep) : FilterStep = first.Then second

/// Running steps. A pipeline of steps is a step.
[<RequireQualifiedAccess>]
module Pipeline =
    /// A pure function as a step.
    let ofFunction (f: Observation -> Estimate -> Estimate) = FilterStep.FromFunction(fun estimate observation -> f observation estimate)

    /// The estimate after one observation. The arguments are in the order that `Seq.fold` wants.
    let apply (step: FilterStep) estimate observation = step.Apply(estimate, observation)

    /// As `apply`, with an Error for an observation that does not fit the filter, and for a filter that has failed.
    let tryApply step estimate observation =
        Attempt.run (fun () -> apply step estimate observation)
        |> Result.bind (fun next ->
            match next.Status with
            | StepStatus.Failed -> Error(Diverged next.Time)
            | _ -> Ok next)

    /// The estimate after each observation in turn, computed as it is asked for.
    let scan (step: FilterStep) prior (observations: Observation seq) : Estimate seq = step.Scan(prior, observations)

    /// As `scan`, ending with the first Error if there is one.
    let tryScan step prior (observations: Observation seq) =
        seq {
            use remaining = observations.GetEnumerator()

            let next last =
                match last with
                | Ok estimate when remaining.MoveNext() ->
                    let result = tryApply step estimate remaining.Current
                    Some(result, result)
                | _ -> None

            yield! Seq.unfold next (Ok prior)
        }

    // The linter does not know that an async stream is asynchronous.
    // fsharplint:disable SynchronousFunctionNames
    /// The estimate after each observation of a stream, as it arrives.
    let scanAsync (step: FilterStep) prior (observations: IAsyncEnumerable<Observation>) = step.ScanAsync(prior, observations)
