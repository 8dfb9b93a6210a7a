"""Bytes to grids of cells, and saving safely. Nothing here knows about warehouses."""
