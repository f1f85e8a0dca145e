"""One-off capability studies, on the same evaluation path as a stream's windows."""

from pcistream.study.analysis import Analyses, Analysis, Index
from pcistream.study.calls import analyze, analyze_many

__all__ = ["Analyses", "Analysis", "Index", "analyze", "analyze_many"]
