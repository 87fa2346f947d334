"""Parameters that several routes take."""

from typing import Annotated

from litestar.params import PathParameter, QueryParameter

from gateway.core.terms import MAX_RISK_GROUP

MAX_PAGE = 1_000

Group = Annotated[int, PathParameter(ge=1, le=MAX_RISK_GROUP)]
GroupFilter = Annotated[int | None, QueryParameter(ge=1, le=MAX_RISK_GROUP)]
Limit = Annotated[int, QueryParameter(ge=1, description=f"Rows wanted; {MAX_PAGE:,} are given at most")]
