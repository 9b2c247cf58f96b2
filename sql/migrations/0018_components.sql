-- Measured diffuse and direct radiation. Their estimates are worked out when they are asked for.
alter table kept.daily add column diffuse_radiation double;
alter table kept.hourly add column diffuse_radiation double;
alter table kept.monthly add column diffuse_radiation double;
alter table kept.part_hours add column diffuse_radiation double;
alter table kept.daily add column direct_normal double;
alter table kept.hourly add column direct_normal double;
alter table kept.monthly add column direct_normal double;
alter table kept.part_hours add column direct_normal double;
