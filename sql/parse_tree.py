"""Reads DuckDB's parse tree of a user's query, and tells how much memory one step can take.

DuckDB can be interrupted only between steps of 2,048 rows. Within a step, a function such as
`repeat` or `string_agg` builds a value of any size, and `levenshtein` runs for any time.
"""

import math
from collections import Counter
from collections.abc import Iterator
from typing import Any

_STEP_ROWS = 2048
_ORDINARY_TEXT = 100  # bytes
_MOST_GROUPING_SETS = 8

# Their results are no larger than their arguments, and their time is in proportion to those.
_BOUNDED = """
    + - * / // % ** ^ & | ~~ !~~ ~~* !~~* abs sign round trunc floor ceil ceiling sqrt cbrt pow
    power exp ln log log2 log10 pi sin cos tan asin acos atan atan2 radians degrees isnan isinf
    isfinite greatest least nullif ifnull if hash random typeof count count_star count_if countif
    sum fsum avg mean min max arg_min arg_max argmin argmax min_by max_by first last any_value
    bool_and bool_or median mode mad quantile quantile_cont quantile_disc stddev stddev_pop
    stddev_samp variance var_pop var_samp corr covar_pop covar_samp weighted_avg regr_slope
    regr_intercept regr_r2 regr_count approx_count_distinct row_number rank dense_rank percent_rank
    cume_dist ntile lag lead first_value last_value nth_value year quarter month week day hour
    minute second dayofyear dayofweek dayofmonth isodow decade monthname dayname date_part datepart
    date_trunc datetrunc date_diff datediff date_add date_sub make_date last_day time_bucket epoch
    timezone now today to_years to_months to_weeks to_days to_hours to_minutes to_seconds length len
    lower upper trim ltrim rtrim left right substr substring split_part starts_with ends_with prefix
    suffix contains list_contains
"""
_BOUNDED_NAMES = frozenset(_BOUNDED.split())
# Their results are about as large as their arguments together.
_JOINING = frozenset(("||", "concat", "list_value", "strftime"))
# With one argument more, these aggregates collect a list of that many values.
_MOST_ARGUMENTS = {
    **dict.fromkeys(("min", "max"), 1),
    **dict.fromkeys(("arg_min", "arg_max", "argmin", "argmax", "min_by", "max_by"), 2),
}
_PLAIN_CLASSES = frozenset(
    ("BETWEEN", "CASE", "CAST", "COLUMN_REF", "COMPARISON", "CONJUNCTION", "CONSTANT", "SUBQUERY")
)
_TEXT_TYPES = frozenset(("text", "varchar", "string"))
_SMALL_TYPES = """
    boolean bool tinyint smallint int integer bigint hugeint float real double decimal numeric
    date time timestamp timestamptz datetime interval
"""
_SMALL_TYPE_NAMES = frozenset((*_SMALL_TYPES.split(), "timestamp with time zone"))


def nodes(tree: Any) -> Iterator[dict[str, Any]]:
    """Yield each node of a parse tree, but for a table function's call, which its parent covers."""
    waiting = [tree]
    while waiting:
        item = waiting.pop()
        if isinstance(item, list):
            waiting += item
        elif isinstance(item, dict):
            yield item
            call = item.get("type") == "TABLE_FUNCTION"
            waiting += (item["function"] if call else item).values()


def step_bytes(tree: Any) -> float:
    """Return a generous estimate of the memory that one step can take; infinity if none is known.

    It is the rows of a step, times the longest text, the number of expressions, and every factor
    by which the query can multiply a value or an expression.
    """
    found = list(nodes(tree))
    literals = (len(str(node["literal"].get("text"))) for node in found if "literal" in node)
    # A query that uses a name twice can double its size with each further name.
    defined = {name.lower() for node in found for name in _names_defined(node)}
    uses = Counter(name.lower() for node in found for name in _names_used(node))
    factors = [*map(_growth, found), *(uses[name] or 1.0 for name in defined)]
    expressions = sum(node.get("class") not in (None, "COLUMN_REF", "TYPE") for node in found)
    longest = max(_ORDINARY_TEXT, *literals, 0)
    return math.prod(factors, start=float(_STEP_ROWS * longest * max(expressions, 1)))


def _names_defined(node: dict[str, Any]) -> Iterator[str]:
    names = (node.get("alias"), node.get("key"), node.get("cte_name"))
    yield from (name for name in names if isinstance(name, str) and name)


def _names_used(node: dict[str, Any]) -> list[str]:
    return [node["table_name"]] if "table_name" in node else node.get("column_names", [])[-1:]


def _growth(node: dict[str, Any]) -> float:
    """Return the factor by which one node can enlarge what it is given."""
    kind, group = node.get("type"), node.get("class")
    if group in ("FUNCTION", "WINDOW"):
        name, count = node["function_name"].lower(), len(node.get("arguments") or ())
        if name in _JOINING:
            return max(count, 2)
        bounded = name in _BOUNDED_NAMES and count <= _MOST_ARGUMENTS.get(name, count)
        return 1 if bounded else math.inf
    if group == "TYPE":
        name = node["type_name"].lower()
        return 2 if name in _TEXT_TYPES else 1 if name in _SMALL_TYPE_NAMES else math.inf
    if group == "OPERATOR":
        return math.inf if kind in ("ARRAY_CONSTRUCTOR", "ARRAY_TO_STRING") else 1
    if group == "STAR":
        return math.inf if node.get("expr") else 1
    if group:
        return 1 if group in _PLAIN_CLASSES else math.inf
    if kind == "SELECT_NODE":
        stars = sum(item.get("class") == "STAR" for item in node["select_list"])
        return max(stars, 1) if len(node["group_sets"]) <= _MOST_GROUPING_SETS else math.inf
    if kind == "TABLE_FUNCTION":
        return math.inf if node["function"]["function_name"].lower() == "repeat" else 1
    return math.inf if kind in ("RECURSIVE_CTE_NODE", "PIVOT") else 1
