"""Tells who sends a request and whether they may, before its body is read."""
