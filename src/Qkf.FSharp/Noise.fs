/// Measurement noises. Each raises ArgumentException for impossible parameters; the `try` forms return an Error.
[<RequireQualifiedAccess>]
module Qkf.FSharp.Noise

open System
open MathNet.Numerics.LinearAlgebra
open Qkf.Filters

/// Gaussian noise with one component, about zero.
let gaussian (variance: float) = Noise.Gaussian variance

/// Gaussian noise with correlated components, about zero.
let ofCovariance (covariance: Matrix<float>) = Noise.Gaussian(covariance, ReadOnlySpan<float>.Empty)

/// One of some values, each given with its weight.
let discrete (outcomes: (float * float) seq) =
    let values, weights = outcomes |> Seq.toArray |> Array.unzip
    Noise.Discrete(ReadOnlySpan values, ReadOnlySpan weights)

/// A mixture of Gaussians, each given by its mean, standard deviation and weight.
let mixture (parts: (float * float * float) seq) =
    let means, stds, weights = parts |> Seq.toArray |> Array.unzip3
    Noise.Mixture(ReadOnlySpan means, ReadOnlySpan stds, ReadOnlySpan weights)

/// Gamma noise, whose mean is shape times scale.
let gamma shape scale = Noise.Gamma(shape, scale)

/// Exponential noise, whose mean is its scale.
let exponential scale = Noise.Exponential scale

/// Noise whose logarithm has mean mu and standard deviation sigma.
let logNormal mu sigma = Noise.LogNormal(mu, sigma)

/// Laplace noise about zero.
let laplace scale = Noise.Laplace scale

/// Student's t about zero, with more than four degrees of freedom.
let studentT degreesOfFreedom scale = Noise.StudentT(degreesOfFreedom, scale)

/// Noise spread evenly between two bounds.
let uniform lower upper = Noise.Uniform(lower, upper)

/// Noise known only by its moments. A Gaussian has skewness 0 and kurtosis 3.
let ofMoments mean variance skewness kurtosis = Noise.FromMoments(mean, variance, skewness, kurtosis)

/// As `ofMoments`, for moments that come from data and may be those of no distribution.
let tryOfMoments mean variance skewness kurtosis = Attempt.run (fun () -> ofMoments mean variance skewness kurtosis)

/// As `ofCovariance`, for a matrix that may be no covariance.
let tryOfCovariance covariance = Attempt.run (fun () -> ofCovariance covariance)

/// The components of all the parts in turn, each part independent of the others.
let independent (parts: Noise seq) = Noise.Independent(ReadOnlySpan(Seq.toArray parts))

/// Independent copies, side by side.
let repeat count (noise: Noise) = noise.Repeat count

/// The same shape, moved so that every component has this mean.
let withMean mean (noise: Noise) = noise.WithMean mean
