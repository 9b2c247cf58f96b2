-- For each input set, the champion of the refit before the one that is in use; null if it had none.
with decisions as (
    from kept.champions
    where station = $station and resolution = $resolution and input_set <> 'pinned'
),
in_use as (
    select input_set, fit_ids from kept.in_force
    where station = $station and resolution = $resolution and input_set <> 'pinned'
        and model is not null
),
refits as (
    select refit_id, max(as_of) as as_of, bool_or(fit_ids in (select fit_ids from in_use)) as used
    from decisions
    where refit_id is not null and model is not null
    group by refit_id
),
previous as (
    select refit_id from refits
    where (as_of, refit_id) < (select max((as_of, refit_id)) from refits where used)
    order by as_of desc, refit_id desc
    limit 1
)
select input_set, model, earlier.fit_ids, held_out_rows, held_out_rmse
from (from decisions where refit_id = (from previous) and model is not null) as earlier
full join in_use using (input_set)
order by input_set
