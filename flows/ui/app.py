"""The web application: the screens' endpoints behind `Guard`, and exceptions as JSON replies."""

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp

from flows.publish.words import words
from flows.ui import page
from flows.ui.fields import error_json
from flows.ui.guards import Guard
from flows.ui.screens import board, edits, plan, publish, sheet, shell
from flows.ui.session import PageSession, StaleTabError
from geo.errors import InputError, TransientError
from geo.messages import Message, text_of


def application(session: PageSession, token: str, port: int) -> ASGIApp:
    app = FastAPI(openapi_url=None, docs_url=None, redoc_url=None, redirect_slashes=False)
    app.state.session = session
    for module in (page, shell, sheet, plan, board, edits, publish):
        app.include_router(module.router)
    expected = InputError, TransientError, StaleTabError, OSError, RequestValidationError, ClientDisconnect
    for kind in (*expected, Exception):
        app.add_exception_handler(kind, _error_reply)
    return Guard(app, token, port)


def _error_reply(request: Request, error: Exception) -> JSONResponse:
    status, text = _status_and_text(error)
    return JSONResponse({"error": error_json(text, words(shell.language_of(request)))}, status)


def _status_and_text(error: Exception) -> tuple[int, str]:
    match error:
        case StaleTabError():
            return 409, Message(
                "That was not done, because the list had changed elsewhere, perhaps in another tab. "
                "This tab is now up to date: please do it again."
            )
        case InputError():
            return 400, text_of(error)
        case TransientError():
            return 503, text_of(error)
        case RequestValidationError() | ClientDisconnect():
            return 400, Message("the request was not understood; reload the page")
        case OSError():
            cause = f"{error.strerror} ({error.filename})" if error.filename else error.strerror or str(error)
            return 507, Message("it could not be saved: {cause}", cause=cause)
    return 500, Message("Roteiro could not finish ({cause})", cause=type(error).__name__)
