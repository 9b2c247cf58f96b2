-- How one variable differs between an edition and a later one, or today's record if that is null.
with before as (
    select *, true as held from kept.published($edition, $resolution, $variable)
    where station in $stations and station between $lowest and $highest
), after as (
    select *, true as held
    from (
        from kept.cleaned($resolution, $variable) where $later::integer is null
        union all by name
        from kept.published($later, $resolution, $variable)
    )
    where station in $stations and station between $lowest and $highest
), changed as (
    select
        coalesce(a.station, b.station) as station, coalesce(a.date, b.date) as date,
        coalesce(a.value, 0) - coalesce(b.value, 0) as step,
        a.value - b.value as shift, b.fit_id as old_fit, a.fit_id as new_fit,
        coalesce(a.checks, b.checks) as checks,
        case
            when b.held is null or b.measured is null and a.measured is not null then 'added'
            when a.held is null or a.measured is null and b.measured is not null then 'removed'
            when a.measured != b.measured then 'revised'
            when a.checks is distinct from b.checks then 'flagged'
            when a.flag is distinct from b.flag or 'corrected' in (a.source, b.source) then 'drift'
            else 'refilled'
        end as change
    from before as b
    full join after as a on a.station = b.station and a.date = b.date and a.time is not distinct from b.time
    where (a.value, a.lower, a.upper, a.flag, coalesce(a.source, 'missing'))
        is distinct from (b.value, b.lower, b.upper, b.flag, coalesce(b.source, 'missing'))
)
select
    station, year(date)::integer as year, $variable as variable, $resolution as resolution, change,
    min(date) as first_date, max(date) as last_date, count(*) as changed_values,
    if($summed, round(sum(step), 3), null) as total_change,
    round(arg_max(shift, abs(shift)), 3) as largest_change,
    bool_or(old_fit is distinct from new_fit) as refitted,
    coalesce(list(distinct old_fit) || list(distinct new_fit), []) as fit_ids,
    string_agg(distinct checks, ' ') as checks
from changed
group by station, year, change
