create table kept.stations (
    station text not null,
    name text,
    latitude double,
    longitude double,
    altitude double,
    climate text, -- Hottel's climate type, where latitude and season should not decide it
    network text,
    utc_offset double, -- of the station's day, in hours, where longitude should not decide it
    listed boolean not null default false, -- whether a station list has named it
    load_id integer -- the load whose file gave the position, if no station list did
);

-- The measurement tables hold each value's newest revision. They have no primary key, which
-- would make a large load three times slower; the load job keeps their rows unique.
--
-- `derived` has a bit for each variable, in column order from 1, that was worked out (from hours,
-- or from sunshine_fraction) and not loaded. `load_id` brought the row, and is null if it was
-- derived. `revised_by` is the newest load with an entry for the row in kept.revisions.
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
    sunshine_fraction double,
    derived smallint not null default 0,
    load_id integer,
    revised_by integer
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
    sunshine_fraction double,
    derived smallint not null default 0,
    load_id integer,
    revised_by integer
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
    sunshine_fraction double,
    derived smallint not null default 0,
    load_id integer,
    revised_by integer
);

-- Readings from hours that a file covered only in part, waiting for the rest.
create table kept.part_hours (
    station text not null,
    time timestamptz not null, -- the end of the reading's interval
    seconds integer not null,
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

create table kept.loads (
    load_id integer not null,
    run_id bigint,
    loaded_at timestamptz not null,
    file text not null,
    sha256 text,
    format text,
    resolution text,
    status text not null, -- loaded, unchanged, failed or undone
    stations bigint,
    first_date date,
    last_date date,
    rows_new bigint,
    rows_unchanged bigint,
    rows_revised bigint,
    rows_rejected bigint,
    columns_read text,
    columns_ignored text,
    message text,
    undone_at timestamptz
);

create table kept.rejected_rows (
    load_id integer not null,
    line bigint not null,
    station text,
    reason text not null,
    content text
);

-- Each value that a load put into a row that was already there.
create table kept.revisions (
    load_id integer not null,
    station text not null,
    resolution text not null,
    time timestamptz not null, -- midnight UTC for a day or a month
    variable text not null,
    old_value double,
    new_value double,
    undone boolean not null default false
);

-- Runs of rows in which a load repeated stored values, which must outlive an undo of their source.
create table kept.repeats (
    load_id integer not null,
    station text not null,
    resolution text not null,
    first_time timestamptz not null,
    last_time timestamptz not null,
    variables smallint not null -- bits, as in `derived`
);

-- Values that an agency marked as bad, or gave again without the mark.
create table kept.marks (
    load_id integer not null,
    station text not null,
    resolution text not null,
    time timestamptz not null,
    variable text not null,
    value double not null,
    marked boolean not null
);

-- The positions that loaded files gave, on which an undo falls back.
create table kept.places (
    load_id integer not null,
    station text not null,
    latitude double,
    longitude double,
    altitude double
);
