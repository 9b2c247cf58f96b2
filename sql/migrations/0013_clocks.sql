-- The offsets from UTC, in hours, that loaded files stated for stations far from Greenwich.
create table kept.clocks (
    load_id integer not null,
    station text not null,
    utc_offset double not null
);
