create or replace view stations as from kept.stations;
comment on view stations is 'The station register.';

create or replace view daily_observations as from kept.daily;
comment on view daily_observations is 'Daily values as loaded, in their newest revision.';

create or replace view hourly_observations as from kept.hourly;
comment on view hourly_observations is 'Hourly values as loaded; time ends the hour, in UTC.';

create or replace view monthly_observations as
select station, nullif(year(date), 1) as year, month(date) as month, * exclude (station, date)
from kept.monthly;
comment on view monthly_observations is 'Monthly means as loaded; long-term means have no year.';
