namespace Qkf.FSharp

open System

/// Why a function whose name starts with `try` has no result.
type FilterError =
    /// An argument is impossible. The message names the value.
    | Refused of message: string
    /// The prediction to this time was not finite.
    | Diverged of time: float

module internal Attempt =
    let run (build: unit -> 'T) =
        try
            Ok(build ())
        with :? ArgumentException as refusal ->
            Error(Refused refusal.Message)
