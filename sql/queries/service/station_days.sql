-- One station's cleaned days, or dated months, with their quality.
with reasons as (
    select date, string_agg(distinct check_name, ', ' order by check_name) as checks
    from quality_flags
    where station = $station and resolution = $resolution and variable = 'global_radiation'
    group by date
), unresolved as (
    select event_id from drift_events
    where status in ('open', 'ended') and suspect is distinct from 'sunshine_recorder'
)
select
    date, value as global_radiation, source, measured,
    case
        when source = 'corrected' then source -- its flags are those of the reading as loaded
        when flag is not null then flag
        when source = 'measured' and drift_event_id in (from unresolved) then 'drifting'
        when source in ('measured', 'missing') then source
        else 'filled'
    end as quality,
    coalesce(reasons.checks, if(flag = 'rejected', 'sensor fault', null)) as checks,
    lower as fill_lower, upper as fill_upper, drift_event_id
from kept.cleaned($resolution, 'global_radiation') left join reasons using (date)
where station = $station and year(date) > 1
order by date
