"""One module for each sheet, or group of sheets, of the report."""
