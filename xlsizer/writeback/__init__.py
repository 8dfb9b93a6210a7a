"""Adding the report's sheets to the user's own workbook.

A load and save through a spreadsheet library would lose slicers, shapes and cached values. So this works on the
package: the user's parts are copied byte for byte, and only the indexes and the styles are added to.
"""

from xlsizer.writeback.host import Host

__all__ = ["Host"]
