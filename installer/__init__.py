"""Builds Setup.exe. It is not part of the package."""
