"""A Study as sheets, JSON and terminal text."""
