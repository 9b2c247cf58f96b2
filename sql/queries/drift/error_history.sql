-- The held-out error, refit by refit, of the set of inputs that each station now tries first.
select station, as_of, held_out_rmse as rmse
from kept.timeline
where resolution = 'daily'
    and held_out_rmse is not null
    and (len($stations::text[]) = 0 or station in $stations::text[])
    and (station, input_set) in (
        select station, arg_min(input_set, priority)
        from current_models
        where resolution = 'daily' and basis = 'station' and input_set <> 'pinned'
        group by station
    )
