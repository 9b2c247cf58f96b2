insert into kept.extents
select
    station, $resolution, global_radiation is not null, min({period}), max({period}), count(*),
    count(sunshine)
from kept.{table}
where station in (from changed)
group by 1, 3, if($resolution = 'daily' and {period}::date > current_date + 1, {period}, null)
