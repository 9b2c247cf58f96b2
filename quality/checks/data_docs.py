"""Writes Great Expectations' Data Docs from stored results."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import jinja2
import polars as pl

from ...solar.errors import HeliofitError
from .expectations import data_context, expectation, library
from .suites import SUITES, Check

_UNWANTED = re.compile(r'<(script|footer)\b.*?</\1>|<img\b[^>]*>| onclick="[^"]*"', re.S)


def require_free(folder: Path) -> None:
    """Refuse a folder in which the site would overwrite something else."""
    if folder.exists() and not folder.is_dir():
        raise HeliofitError(f"{folder} is a file. Name a folder for the Data Docs.")
    ours = (folder / "static" / "styles" / "data_docs_default_styles.css").exists()
    for name in ("index.html", "expectations", "validations", "static"):
        if not ours and (folder / name).exists():
            raise HeliofitError(
                f"{folder} already holds {name}, which is no part of Data Docs. "
                "Name a new or empty folder."
            )


def write(results: pl.DataFrame, suites: dict[str, list[Check]], folder: Path) -> None:
    """Write a site with a page for each suite, and for each of its runs in `check_results` rows."""
    gx = library()
    context = data_context()
    # GX finds its stores through this, and would otherwise look for a project on disk.
    gx.data_context.data_context.context_factory.project_manager.set_project(context)
    backend = {"class_name": "TupleFilesystemStoreBackend", "base_directory": str(folder.resolve())}
    context.add_data_docs_site(
        "heliofit",
        {
            "class_name": "SiteBuilder",
            "show_how_to_buttons": False,
            "store_backend": backend,
            "site_index_builder": {"class_name": "DefaultSiteIndexBuilder"},
        },
    )
    for name, checks in suites.items():
        context.suites.add(gx.ExpectationSuite(name, [expectation(check) for check in checks]))
    keys = gx.data_context.types.resource_identifiers
    index = []
    results = results.sort("run_id", "suite", descending=[True, False], maintain_order=True)
    for (run_id, when, suite), rows in results.group_by(
        "run_id", "checked_at", "suite", maintain_order=True
    ):
        run = gx.core.RunIdentifier(f"run {run_id}", when)
        key = keys.ValidationResultIdentifier(keys.ExpectationSuiteIdentifier(suite), run, "batch")
        context.validation_results_store.set(key, _suite_result(str(suite), run, rows))
        index.append(("/".join(key.to_tuple()), run, suite, rows["success"].sum(), rows.height))
    context.build_data_docs()
    # GX links its pages to scripts on public servers, and draws its index with one of them.
    template = Path(__file__).with_suffix(".html").read_text(encoding="utf-8")
    page = jinja2.Template(template, autoescape=True).render
    for file in (*folder.glob("expectations/**/*.html"), *folder.glob("validations/**/*.html")):
        body = _UNWANTED.sub("", file.read_text(encoding="utf-8").partition("</head>")[2])
        title = file.relative_to(folder).with_suffix("").parts[1]
        file.write_text(page(title=title, body=body), encoding="utf-8")
    (folder / "index.html").write_text(page(title="heliofit", index=index, suites=suites), "utf-8")


def _suite_result(suite: str, run: Any, rows: pl.DataFrame) -> Any:
    gx, passed = library(), int(rows["success"].sum())
    return gx.core.ExpectationSuiteValidationResult(
        success=passed == rows.height,
        results=[_result(row) for row in rows.iter_rows(named=True)],
        suite_name=suite,
        statistics={
            "evaluated_expectations": rows.height,
            "successful_expectations": passed,
            "unsuccessful_expectations": rows.height - passed,
            "success_percent": 100 * passed / rows.height,
        },
        meta={
            "great_expectations_version": gx.__version__,
            "expectation_suite_name": suite,
            "run_id": run,
            "batch_markers": {},
            "batch_spec": {"data_asset_name": suite},
            "active_batch_definition": {"data_asset_name": suite},
        },
    )


def _result(row: dict[str, Any]) -> Any:
    known = {(c.name, c.variable): c for c in SUITES[row["suite"]]}
    name = row["check_name"], row["variable"]
    check = replace(
        known.get(name, Check(*name, None, None, None, "a retired check", "an earlier version")),
        low=row["min_value"],
        high=row["max_value"],
        severity=row["severity"],
        scope=row["scope"],
    )
    percent = 100 * row["failed"] / row["checked"]
    return library().core.ExpectationValidationResult(
        success=row["success"],
        expectation_config=expectation(check).configuration,
        result={
            "element_count": row["checked"],
            "unexpected_count": row["failed"],
            "unexpected_percent": percent,
            "unexpected_percent_total": percent,
            "partial_unexpected_list": [round(value, 3) for value in row["examples"]],
        },
    )
