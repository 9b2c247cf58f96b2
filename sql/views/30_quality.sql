create or replace view kept.flags_in_force as from kept.flags;

create or replace view quality_flags as from kept.flags_in_force;
comment on view quality_flags is 'Values that failed a check.';
