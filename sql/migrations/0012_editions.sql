-- Standard errors that allow for autocorrelation. Older fits have none.
alter table kept.fits add column robust_std_errors double[];

-- The four tables of editions are append-only, and no job reads them.
create table kept.editions (
    edition_id integer not null,
    edition text not null,
    note text not null,
    published_at timestamptz not null,
    data_revision bigint not null,
    stations integer not null,
    first_date date,
    last_date date,
    stored_values bigint not null,
    run_id bigint not null
);

create table kept.edition_stations (
    edition_id integer not null,
    station text not null,
    name text,
    latitude double,
    longitude double,
    altitude double,
    climate text,
    network text,
    utc_offset double,
    wind_height double
);

-- In the next two tables an edition has only the months that differ from the edition before it.
-- A row with no amounts, or no status, says that the earlier row is gone.

-- The cleaned record, a month of one variable to a row. Days run on from `first_date`, and hours
-- have `times`. A value with no entry in `origins` is a plain measurement, or is missing.
create table kept.edition_values (
    edition_id integer not null,
    resolution text not null,
    variable text not null,
    station text not null,
    month date not null,
    first_date date,
    times timestamptz[],
    amounts double[],
    origins struct(
        date date, time timestamptz, source text, lower double, upper double, fit_id bigint,
        model text, measured double, flag text, checks text, drift_event_id bigint
    )[]
);

-- The monthly totals with their errors, so that a later method alters no published interval.
create table kept.edition_months (
    edition_id integer not null,
    variable text not null,
    station text not null,
    year integer not null,
    month integer not null,
    days integer,
    total decimal(18, 3),
    filled_total decimal(18, 3),
    measured_days integer,
    corrected_days integer,
    filled_days integer,
    doubtful_days integer,
    status text,
    random_error decimal(18, 3),
    seasonal_error decimal(18, 3),
    lasting_error decimal(18, 3)
);
