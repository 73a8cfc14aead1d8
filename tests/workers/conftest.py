from tests.support.backend import backend

__all__ = ["backend"]
