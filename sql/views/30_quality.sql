create or replace view kept.flags_in_force as
select flags.*
from kept.flags
anti join kept.accepted_values as accepted
    on flags.station = accepted.station and flags.resolution = accepted.resolution
    and flags.date = accepted.date and flags.variable = accepted.variable
    and flags.time is not distinct from accepted.time
    and flags.value = accepted.value
    and flags.check_name != 'operator';

create or replace view quality_flags as
select station, resolution, date, time, variable, check_name, severity, value, evidence, run_id
from kept.flags_in_force;
comment on view quality_flags is 'Values that are suspect or rejected, once for each reason.';

create or replace view quality_verdicts as select * exclude (run_id) from kept.verdicts;
comment on view quality_verdicts is 'What operators accepted or rejected, when and why.';

create or replace view check_results as
select run_id, started_at as checked_at, results.* exclude (run_id), failed = 0 as success
from kept.check_results as results join kept.job_runs using (run_id);
comment on view check_results is 'How each expectation fared in each run of the checks.';

create or replace view incomplete_months as
select station, date as month, variable, days_missing from kept.incomplete_months;
comment on view incomplete_months is 'Months of a daily record that failed the completeness check.';
