-- Every lost run, the worst first. `qkf replay DIR --run K` shows one step by step.
select columns('^(sweep|filter)$'), run, failed, last_nees, fallbacks, gated
from 'runs.parquet'
where lost
order by last_nees desc nulls first, filter, run;
