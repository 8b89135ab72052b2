"""Excel and OpenDocument workbooks, read as the planner sees them."""

from pipeline.ingest.workbooks.choice import read_workbook

__all__ = ["read_workbook"]
