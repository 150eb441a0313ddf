-- How much lower each filter's RMSE is than each other's, for every state and group, with a 95% confidence interval.
-- Filters see the same runs, so they are compared run by run. The interval is by the delta method, on the ratio's logarithm.
with squares as (
    select * exclude (rmse) replace (quantity[6:] as quantity), rmse * rmse as square
    from (unpivot (select columns('^(sweep|filter|run|rmse_.*)$') from 'runs.parquet') on columns('^rmse_') into name quantity value rmse)
),
pairs as (
    from (select * rename (square as a) from squares)
    natural join (select * rename (filter as baseline, square as b) from squares)
    where filter <> baseline
),
ratios as (
    select
        columns('^(sweep|filter|baseline|quantity)$'),
        avg(a) / avg(b) as ratio,
        1.96 * sqrt(greatest(0, var_samp(a) / avg(a)^2 - 2 * covar_samp(a, b) / (avg(a) * avg(b)) + var_samp(b) / avg(b)^2) / count(*)) as reach
    from pairs
    group by all
)
select * exclude (ratio, reach), 1 - sqrt(ratio) as gain, 1 - sqrt(ratio * exp(reach)) as low, 1 - sqrt(ratio * exp(-reach)) as high
from ratios
where ratio <= 1
order by all;
