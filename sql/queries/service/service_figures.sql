select 'stations', 'Stations in the register.', (select count(*) from kept.stations)::double
union all
select 'daily_rows', 'Stored days of all stations.', (select count(*) from kept.daily)
union all
select 'newest_day_timestamp_seconds', 'The newest stored day.', (select epoch(max(date)) from kept.daily)
