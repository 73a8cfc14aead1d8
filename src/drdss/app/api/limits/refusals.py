"""The answer of a middleware, which stands outside the application's error handlers."""

from fastapi import Response

from drdss.app.api.exchange import answer
from drdss.app.services.errors import TooLargeError, TooManyError
from drdss.app.services.records import Problem


def refusal(error: TooLargeError | TooManyError) -> Response:
    if isinstance(error, TooLargeError):
        return answer(Problem.saying(str(error)), 413)
    response = answer(Problem.saying(str(error)), 429)
    response.headers["Retry-After"] = str(error.retry_after_s)
    return response
