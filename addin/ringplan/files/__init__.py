"""The batch side: workbooks as files."""
