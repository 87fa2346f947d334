"""The HTTP application."""

from litestar import Litestar, get


def create_app() -> Litestar:
    @get("/healthz")
    async def healthz() -> dict[str, str]:
        return {"status": "ok"}

    return Litestar([healthz], logging_config=None)
