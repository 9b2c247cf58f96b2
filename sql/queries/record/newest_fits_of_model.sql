-- For each station, the model's fits from the refit that a user most likely means: the last one
-- made, or with $as_of the one whose period ended last by then. With $routine, a user's own
-- refits count only where the schedule has made none.
select station, fit_id
from kept.fits join (select refit_id, kind from kept.refits) using (refit_id)
where station in $stations
    and model = $model
    and resolution = $resolution
    and (season <> 'year') = $seasonal
    and ($as_of::date is null or period_end <= $as_of)
qualify rank() over (
    partition by station
    order by
        $routine and kind = 'manual',
        if($as_of::date is null, null, period_end) desc,
        kind = 'backfill',
        refit_id desc
) = 1
order by fit_id
