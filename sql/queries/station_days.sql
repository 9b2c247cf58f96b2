with reasons as (
    select date, string_agg(distinct check_name, ', ' order by check_name) as checks
    from quality_flags
    where station = $station and resolution = 'daily' and variable = 'global_radiation'
    group by date
)
select
    date, global_radiation, source, measured,
    coalesce(flag, if(source in ('measured', 'corrected', 'missing'), source, 'filled')) as quality,
    coalesce(checks, if(flag = 'rejected', 'sensor fault', null)) as checks,
    lower as fill_lower, upper as fill_upper
from daily_series left join reasons using (date)
where station = $station
order by date
