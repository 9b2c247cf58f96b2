-- A checksum of the settings, the position and the neighbours under which a step last worked on a
-- station. It starts empty, so the next run works every station out again by today's rules.
alter table kept.progress add column checksum bigint;
drop table kept.settings_used;

-- Whether the refit gave the station champions of its own, from days that cover the year.
alter table kept.refits add column calibrated boolean default false;
