from tests.support.backend import backend
from tests.support.service import service

__all__ = ["backend", "service"]
