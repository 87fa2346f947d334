"""Every failure is answered with a status and `{"detail": its cause}`."""

from typing import Any

import structlog
from litestar import Request, Response
from litestar.exceptions import HTTPException, InternalServerException

from gateway.core.refusal import Forbidden, Refusal, Unknown, quoted
from gateway.errors import InputError, Unavailable

MAX_BODY_BYTES = 1024 * 1024
_LONGEST_DETAIL = 4_000

log = structlog.get_logger()


def answer_failure(request: Request[Any, Any, Any], error: Exception) -> Response[dict[str, str]]:
    status, detail = _explain(request, error)
    headers = error.headers if isinstance(error, HTTPException) else None
    return Response({"detail": detail[:_LONGEST_DETAIL]}, status_code=status, headers=headers)


def _explain(request: Request[Any, Any, Any], error: Exception) -> tuple[int, str]:
    match error:
        case Forbidden():
            return 403, error.text
        case Unknown():
            return 404, error.text
        case Refusal() | InputError():
            return 422, str(error)
        case Unavailable():
            return 503, str(error)
        case HTTPException(status_code=404):
            return 404, f"no route {quoted(request.scope['path'])}; /openapi.json lists them, and / in a symbol is %2F"
        case HTTPException(status_code=405):
            return 405, f"this route does not take {quoted(request.scope['method'])}"
        case HTTPException(status_code=413):
            return 413, f"the body is over {MAX_BODY_BYTES:,} bytes"
        case HTTPException(status_code=400, extra=list(faults)):
            return 400, "; ".join(_fault(fault.get("key"), fault["message"]) for fault in faults)
        case HTTPException() if error.status_code < 500:
            return error.status_code, error.detail
        case InternalServerException(detail="client disconnected prematurely"):
            return 400, "the body did not all arrive"
    log.error("request_failed", method=request.scope["method"], path=request.scope["path"], exc_info=error)
    return 500, "the venue failed to handle this request; its log says why"


def _fault(key: str | None, message: str) -> str:
    return "this route needs a JSON object as its body" if key in (None, "data") else f"{key}: {message}"
