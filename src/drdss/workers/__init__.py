"""Celery workers: load, call the solver, save."""
