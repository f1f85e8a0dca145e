"""The printable report, and the figures that it shares with the dashboard."""

from pcistream.report.document import render_report, write_report

__all__ = ["render_report", "write_report"]
