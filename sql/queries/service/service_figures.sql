select 'stations', 'Stations in the register.', (select count(*) from kept.stations)::double
union all
select 'daily_rows', 'Stored days of all stations.', (select count(*) from kept.daily)
union all
select 'newest_day_timestamp_seconds', 'The network''s newest day.',
    (select epoch($newest_day::date) from kept.daily limit 1)
