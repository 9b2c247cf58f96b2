-- Radiation that the checks have flagged. It may be a fault's own trace, unless an operator rejected it.
select station, date, any_value(global_radiation) as value, bool_or(severity = 'rejected') as rejected
from kept.flags_in_force join kept.daily using (station, date)
where resolution = 'daily' and variable = 'global_radiation' and station in $stations
    and global_radiation is not null and date >= $first
group by all
having not bool_or(check_name = 'operator')
order by station
