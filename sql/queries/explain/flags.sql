-- One value's flags, with those that an operator has overruled.
select check_name, severity, evidence, f.check_name is null as overruled
from kept.flags as a
left join (
    select check_name from kept.flags_in_force
    where station = $station and resolution = $resolution and date = $day and variable = $variable
) as f using (check_name)
where station = $station and resolution = $resolution and date = $day and variable = $variable
    and check_name != 'operator'
order by severity, check_name
