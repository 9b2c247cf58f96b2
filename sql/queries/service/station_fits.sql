-- Experiments on chosen periods would make the history jump, so they count only where they are all.
select
    fit_id, model, season, f.period_end,
    pooled_from is not null as pooled,
    training_scores[4] as training_rmse, held_out_scores[4] as held_out_rmse
from kept.fits as f join kept.refits using (refit_id)
where f.station = $station and f.resolution = $resolution
qualify (kind != 'manual' or bool_and(kind = 'manual') over ())
    and row_number() over (
        partition by model, season, f.period_end order by kind = 'manual', fit_id desc
    ) = 1
order by f.period_end, fit_id
