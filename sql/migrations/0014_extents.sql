-- How far each record reaches, so that no job has to scan the measurements for it. A record has
-- one row for its periods with radiation, and one for those without. A day that lay in the future
-- when it was loaded has a row of its own, so that the views can tell when its date has come.
create table kept.extents (
    station text not null,
    resolution text not null,
    has_radiation boolean not null,
    first_time timestamptz not null, -- a day or a month counts by its first midnight in UTC
    last_time timestamptz not null,
    periods bigint not null,
    periods_with_sunshine bigint not null
);

insert into kept.extents
select station, resolution, global_radiation is not null, min(time), max(time), count(*), count(sunshine)
from (
    select station, 'hourly' as resolution, time, global_radiation, sunshine from kept.hourly
    union all select station, 'daily', date, global_radiation, sunshine from kept.daily
    union all select station, 'monthly', date, global_radiation, sunshine from kept.monthly
)
group by 1, 2, 3, if(resolution = 'daily' and time::date > current_date + 1, time, null);

-- Whether the fit is a many-term regression on sunshine, whose errors last less long than others'.
alter table kept.fits add column on_sunshine boolean;
update kept.fits set on_sunshine = regexp_matches(model, 'sunshine|_all$');

-- The format in which an edition was published. What is worked out from it keeps that format's rules.
alter table kept.editions add column format integer default 13;

drop view if exists kept.standard_period;
