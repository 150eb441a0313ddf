-- Each filter's mean GOSPA, and the share of its cost that comes from localisation, missed targets and false tracks.
with costs as (
    select *, gospa_localisation + gospa_missed + gospa_false as cost from 'metrics.parquet'
)
select
    filter,
    avg(gospa) as gospa,
    sum(gospa_localisation) / sum(cost) as localisation,
    sum(gospa_missed) / sum(cost) as missed,
    sum(gospa_false) / sum(cost) as "false",
    sum(switches) / count(distinct run) as switches
from costs
group by filter
order by filter;
