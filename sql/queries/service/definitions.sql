-- The name of each view and macro with its SQL, and of each table with none.
select view_name as name, sql from duckdb_views() where not internal
union all
select function_name, macro_definition from duckdb_functions() where not internal
union all
select table_name, null from duckdb_tables() where schema_name = 'kept'
