create or replace view job_schedule as
select job, cron, time_zone, next_run, last_run, failures, last_error from kept.schedule;
comment on view job_schedule is 'When the service last ran each scheduled job, and when it is due.';

create or replace view alerts as
select alert_id, kind, station, message, raised_at, delivered_at, attempts, last_error
from kept.alerts;
comment on view alerts is 'Alerts for the webhook; delivered_at is null until it accepts one.';
