-- How far the schedule's last update of each yearly refit reached.
select based_on, arg_max(period_end, refit_id) as period_end
from kept.refits
where based_on is not null and kind = 'scheduled' and not whole_catalogue
group by based_on
