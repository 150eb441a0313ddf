-- Every confirmed track, the shortest first. Many short ones mean false tracks, or true ones that break.
select filter, track, min(time) as confirmed_at, max(time) as last_seen, count(*) as scans, avg(existence) as existence
from 'tracks.parquet'
group by filter, track
order by filter, scans, track;
