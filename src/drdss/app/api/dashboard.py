"""Serves the built dashboard."""

from pathlib import Path

from fastapi import FastAPI, Request, Response
from fastapi.responses import FileResponse, PlainTextResponse

STATIC = Path(__file__).parents[1] / "static"
PAGES = {"/": "/index.html", "/docs": "/docs.html"}
NOT_BUILT = "The DRDSS API is running, but this checkout's dashboard is not built: run `make run`."


def add_dashboard(application: FastAPI) -> None:
    """One route for each file that the build made, so that no request chooses a path."""
    files = {
        f"/{file.relative_to(STATIC).as_posix()}": file
        for file in STATIC.rglob("*")
        if file.is_file()
    }
    if "/index.html" not in files:
        application.add_route("/", lambda _request: PlainTextResponse(NOT_BUILT))
        return
    pages = {path: files[name] for path, name in PAGES.items() if name in files}
    for path, file in (files | pages).items():
        _add_file(application, path, file)


def _add_file(application: FastAPI, path: str, file: Path) -> None:
    # Names under /assets carry a hash of their content.
    caching = "max-age=31536000, immutable" if path.startswith("/assets/") else "no-cache"

    def send_file(_request: Request) -> Response:
        return FileResponse(file, headers={"Cache-Control": caching})

    application.add_route(path, send_file)
