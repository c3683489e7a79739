"""Workbooks that can be read but not written: their results go to a new .xlsx."""
