"""The routes under `/incidents`."""

from drdss.app.api.routes.incidents import archive, following, instructions, reports, steps

ROUTERS = tuple(part.router for part in (following, reports, archive, steps, instructions))
"""The busiest first."""
