create table kept.stations (
    station text not null,
    name text,
    latitude double,
    longitude double,
    altitude double,
    climate text, -- Hottel's climate type, where latitude and season should not decide it
    network text
);

-- The measurement tables hold each value's newest revision. They have no primary key, which
-- would make a large load three times slower; the load job keeps their rows unique.
create table kept.daily (
    station text not null,
    date date not null,
    global_radiation double,
    sunshine double,
    temp_min double,
    temp_max double,
    temp_mean double,
    humidity double,
    dew_point double,
    dew_point_max double,
    pressure double,
    cloud_cover double,
    precipitation double,
    load_id integer not null
);

create table kept.hourly (
    station text not null,
    time timestamptz not null, -- the end of the hour
    global_radiation double,
    sunshine double,
    temp_min double,
    temp_max double,
    temp_mean double,
    humidity double,
    dew_point double,
    dew_point_max double,
    pressure double,
    cloud_cover double,
    precipitation double,
    load_id integer not null
);

create table kept.monthly (
    station text not null,
    date date not null, -- the first of the month; in year 1 for means of no particular year
    global_radiation double,
    sunshine double,
    temp_min double,
    temp_max double,
    temp_mean double,
    humidity double,
    dew_point double,
    dew_point_max double,
    pressure double,
    cloud_cover double,
    precipitation double,
    load_id integer not null
);
