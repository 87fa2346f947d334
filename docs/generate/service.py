"""What the HTTP port serves: routes and metrics."""

from collections.abc import Iterator
from typing import Any

from litestar.routes import HTTPRoute

from docs.generate.markdown import code, table
from gateway.config.load import load, sample_path
from gateway.control.app import assemble, openapi_document
from gateway.control.app_state import ReplicationStatus
from gateway.control.request import operator_only
from gateway.journal.store import MemoryJournal
from gateway.journal.stored_state import State
from gateway.sequencer.venue import Venue
from gateway.server.metrics import Metrics
from gateway.server.standby_http import ReplicationMetrics

_API = "/api/v1"


def routes_page() -> Iterator[str]:
    operators = {
        (route.path_format, method.lower())
        for route in assemble(openapi_config=None).routes
        if isinstance(route, HTTPRoute)
        for handler in route.route_handlers
        for method in handler.http_methods
        if operator_only in (handler.guards or ())
    }
    inside, outside = [], []
    for path, operations in sorted(openapi_document()["paths"].items()):
        for method, operation in sorted(operations.items()):
            row = (f"`{method.upper()} {path.removeprefix(_API)}`", operation["summary"])
            query = [each["name"] for each in operation.get("parameters", []) if each["in"] == "query"]
            if path.startswith(_API):
                inside.append((*row, "yes" if (path, method) in operators else "", code(query), _body(operation)))
            else:
                outside.append(row)
    yield "# HTTP routes"
    yield "[The HTTP API](../api.md) has conventions and examples, and `GET /openapi.json` every type and answer."
    yield f"## Under `{_API}`"
    yield "Each needs [a token](../deploying.md#tokens)."
    yield table(["Route", "Does", "Operator only", "Query", "Body"], inside)
    yield "## At the root"
    yield table(["Route", "Does"], outside)


def _body(operation: dict[str, Any]) -> str:
    body = operation.get("requestBody", {})
    content = body["content"] if body.get("required") else {}
    if "application/json" not in content:
        return code(content)
    return code(dict.fromkeys(_keys(content["application/json"]["schema"])))


def _keys(schema: dict[str, Any]) -> Iterator[str]:
    if "$ref" in schema:
        schema = openapi_document()["components"]["schemas"][schema["$ref"].rpartition("/")[2]]
    yield from schema.get("properties", {})
    for choice in schema.get("oneOf", []):
        yield from _keys(choice)


def metrics_page() -> Iterator[str]:
    venue = Venue(*load(sample_path("equities")), MemoryJournal(), State())
    standing = ReplicationMetrics(lambda: ReplicationStatus(role="primary", lag_batches=0, problem=None))
    yield "# Metrics"
    yield (
        "`GET /metrics` serves these in Prometheus's text format; [Monitoring](../monitoring.md) has alerts and a "
        "dashboard. Label values come only from the config and from risk group profiles, so orders cannot add series. "
        "Counters start from 0 with the process, and those of alerts, breaches, trips and purges also at a reset. On "
        "Linux there are the usual `seawall_process_*` metrics too."
    )
    for title, collector in (("Every venue", Metrics(venue)), ("With a journal in NATS", standing)):
        rows = [
            (
                f"`{family.name}{'_total' if family.type == 'counter' else ''}`",
                family.type,
                code(family.samples[0].labels),
                family.documentation,
            )
            for family in collector.collect()
        ]
        yield f"## {title}"
        yield table(["Name", "Type", "Labels", "Meaning"], rows)
