-- Masks of variables get room for 31 bits. solar/variables.py fixes each variable's bit.
alter table kept.daily alter derived type integer;
alter table kept.hourly alter derived type integer;
alter table kept.monthly alter derived type integer;
alter table kept.repeats alter variables type integer;

alter table kept.daily add column wind_speed double;
alter table kept.hourly add column wind_speed double;
alter table kept.monthly add column wind_speed double;
alter table kept.part_hours add column wind_speed double;

alter table kept.stations add column wind_height double; -- of the anemometer above the ground [m]
