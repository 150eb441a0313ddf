-- The ten rows of the log that surprised each filter most: outliers, or manoeuvres that the model lacks.
select filter, "row" as log_row, time, sensor, nis, dof, status
from 'estimates.parquet'
where nis is not null
qualify row_number() over (partition by filter order by nis / dof desc) <= 10
order by filter, nis / dof desc;
