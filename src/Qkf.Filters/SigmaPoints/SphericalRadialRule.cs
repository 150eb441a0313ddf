namespace Qkf.Filters.SigmaPoints;

/// <summary>The fifth-degree spherical-radial cubature of Jia, Xin and Cheng: the centre, the axes and each plane's diagonals.</summary>
internal sealed record SphericalRadialRule : SigmaPointRule
{
    public override bool HasFourthMoments => true;

    public override PointSet Points(int dimension, int states)
    {
        double squared = dimension + 2, side = Math.Sqrt(squared / 2);
        var diagonals =
            from first in Enumerable.Range(0, dimension)
            from second in Enumerable.Range(0, first)
            from a in PointSet.Signs
            from b in PointSet.Signs
            select (PointSet.Point(dimension, i => i == first ? a * side : i == second ? b * side : 0), 1 / (squared * squared));
        return new(dimension, PointSet.OnAxes(dimension, Math.Sqrt(squared), (4 - dimension) / (2 * squared * squared)).Concat(diagonals));
    }
}
