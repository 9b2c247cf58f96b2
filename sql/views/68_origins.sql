create or replace view daily_origins as
select
    c.station, c.date, value as global_radiation, source, measured,
    if(measured is null, null, o.load_id) as load_id,
    if(measured is null, null, file) as file,
    checks, drift_event_id, if(source = 'corrected', round(value / measured, 6), null) as factor,
    c.model, c.fit_id, basis, pooled_from, level
from kept.cleaned('daily', 'global_radiation') as c
left join daily_observations as o using (station, date)
left join loads as l on l.load_id = o.load_id
left join (select station, date, level from kept.fills where level is not null) using (station, date)
left join fits as f on f.fit_id = c.fit_id;
comment on view daily_origins is 'Each day''s radiation with its file, checks, correction or fit; `explain` has the rest.';
