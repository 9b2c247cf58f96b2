-- When each scheduled job is next due. A time that has passed at start is caught up.
create table kept.schedule (
    job text not null,
    cron text not null,
    time_zone text not null,
    next_run timestamptz not null,
    last_run timestamptz,
    failures integer not null, -- in a row
    last_error text
);

-- The outbox of the webhook.
create table kept.alerts (
    alert_id text not null, -- the same for the same occurrence, so that it is raised once
    kind text not null,
    station text,
    message text not null,
    raised_at timestamptz not null,
    delivered_at timestamptz,
    attempts integer not null,
    last_error text
);
