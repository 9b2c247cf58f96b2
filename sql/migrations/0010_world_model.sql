alter table kept.daily add column satellite_radiation double;
alter table kept.hourly add column satellite_radiation double;
alter table kept.monthly add column satellite_radiation double;
alter table kept.part_hours add column satellite_radiation double;

-- For a fit that builds on the world model: its version, and what the neighbours weigh the fit by.
alter table kept.fits add column world_version integer;
alter table kept.fits add column clear_day_shift double; -- above the world model, as a share of it
alter table kept.fits add column mean_range double; -- Tmax - Tmin on the days that trained [°C]
