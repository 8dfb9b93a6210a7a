"""The add-in: formulas, ribbon, builder and installer. Nothing outside this package imports xlwings."""
