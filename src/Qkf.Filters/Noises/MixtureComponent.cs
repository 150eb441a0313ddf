namespace Qkf.Filters;

/// <summary>One Gaussian of a mixture. With no variance it is one value of a discrete noise.</summary>
/// <param name="Weight">Its probability.</param>
/// <param name="Mean">Its mean.</param>
/// <param name="Variance">Its variance.</param>
public readonly record struct MixtureComponent(double Weight, double Mean, double Variance);
