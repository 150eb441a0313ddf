-- The correlation of each residual with the one before it. A well-modelled filter's is within the bound 95 times in 100.
with residuals as (
    unpivot (select filter, time, "row", columns('^residual_') from 'estimates.parquet')
    on columns('^residual_') into name component value residual
),
neighbours as (
    select *, lag(residual) over (partition by filter, component order by time, "row") as previous
    from residuals
)
select filter, component[10:] as component, count(*) as residuals, corr(residual, previous) as correlation, 1.96 / sqrt(count(*)) as bound
from neighbours
group by all
order by all;
