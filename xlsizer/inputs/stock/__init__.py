"""Exports of stock: grid ── guess ──▶ Layout ── read ──▶ stock ── check ──▶ warnings."""
