-- All four tables are append-only.

-- One station's refit for one period.
create table kept.refits (
    refit_id bigint not null,
    run_id bigint not null,
    station text not null,
    resolution text not null,
    kind text not null, -- scheduled, backfill, manual or pooled
    period_end date, -- null for monthly means of no particular year
    whole_catalogue boolean not null,
    reason text not null,
    fitted_at timestamptz not null,
    data_revision bigint not null,
    settings text not null,
    version text not null
);

create table kept.fits (
    fit_id bigint not null,
    refit_id bigint not null,
    station text not null,
    model text not null,
    resolution text not null,
    season text not null,
    period_start date,
    period_end date,
    row_count integer not null,
    prior_row_count integer not null,
    training_window text not null,
    validation text not null,
    declination text not null,
    pooled_from text[],
    condition_number double,
    objection text,
    terms text[] not null,
    coefficients double[] not null,
    std_errors double[] not null,
    interval_shape double[],
    -- n, mbe, mae, rmse, nmbe, nrmse, mpe, r, r2, nse, t, t_critical; null where undefined
    training_scores double[],
    held_out_scores double[]
);

create table kept.skipped_fits (
    refit_id bigint not null,
    model text not null,
    reason text not null
);

-- Each row puts a model in use for a set of inputs on the days after `as_of`.
create table kept.champions (
    decision_id bigint not null,
    run_id bigint not null,
    refit_id bigint, -- null for an operator's decision
    station text not null,
    resolution text not null,
    input_set text not null,
    as_of date not null,
    backfilled boolean not null, -- made for a date before that of the champions then in use
    decided_at timestamptz not null,
    decision text not null,
    reason text not null,
    model text, -- null where the set no longer has a champion
    fit_ids bigint[] not null, -- the year's fit, or summer's and winter's; none for a preset
    held_out_rows integer,
    held_out_rmse double,
    rival text,
    rival_rmse double
);
