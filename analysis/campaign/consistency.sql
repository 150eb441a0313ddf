-- Whether each filter knows its own error: its mean NEES and NIS, and the share of steps at which the NEES is outside its 95% bounds.
select
    columns('^(sweep|filter)$'),
    avg(nees) as mean_nees,
    max(nees) as highest_nees,
    arg_max(time, nees) as highest_at,
    avg((nees > nees_high)::int) as share_overconfident,
    avg((nees < nees_low)::int) as share_cautious,
    avg(nis) as mean_nis
from 'steps.parquet'
group by all
order by all;
