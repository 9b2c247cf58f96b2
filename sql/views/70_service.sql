create or replace view job_schedule as
select job, cron, time_zone, next_run, last_run, failures, last_error from kept.schedule;
comment on view job_schedule is 'When the service last ran each scheduled job, and when it is due.';

create or replace view alerts as
select alert_id, kind, station, message, raised_at, delivered_at, attempts, last_error
from kept.alerts;
comment on view alerts is 'Alerts for the webhook; delivered_at is null until it accepts one.';

-- The champions in use, with the held-out RMSE of their own fits. That of the contest, which
-- current_models has, is on the rows that the rivals share, and so differs between sets of inputs.
create or replace view kept.scored_champions as
with errors as (
    select
        c.station, c.resolution, input_set,
        sqrt(sum(held_out_scores[1] * held_out_scores[4] ** 2) / sum(held_out_scores[1])) as rmse
    from (
        select station, resolution, input_set, unnest(fit_ids) as fit_id from kept.in_force
    ) as c
    join kept.fits as f on f.fit_id = c.fit_id and f.station = c.station
    where pooled_from is null
    group by all
)
select m.* replace (coalesce(rmse, held_out_rmse) as held_out_rmse)
from current_models as m left join errors using (station, resolution, input_set);
