"""The Live sheet, which finds the optimum with Excel 2010's own functions."""
