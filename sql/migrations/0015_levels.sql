-- A monthly fit carries a yearly one forward, and its refit names that yearly refit.
alter table kept.refits add column based_on bigint;

-- What a monthly fit needs of the yearly one: the sums behind its two sets of scores, and X'X.
alter table kept.fits add column carried double[];

-- Each month's sound radiation, beside what the champions of one refit estimate for those days.
create table kept.level_evidence (
    station text not null,
    shape_end date not null, -- the end of that refit's period
    inputs text not null, -- direct, with sunshine or a satellite's value; or else indirect
    month date not null,
    days integer not null,
    measured double not null,
    estimated double not null
);

-- Each station's level, with an entry for every month from the first on.
create table kept.levels (
    station text not null,
    inputs text not null,
    first_month date not null,
    levels double[] not null, -- factors on the champions' estimates
    errors double[] not null, -- standard errors, as shares
    from_neighbours double[] not null, -- the factors without the station's own months
    neighbours text[] not null,
    run_id bigint not null
);

alter table kept.fills add column level double;
alter table kept.fills add column level_error double;

-- The largest level_error among the month's fills.
alter table kept.edition_values add column level_error double;
