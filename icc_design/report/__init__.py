"""One self-contained page about a fit. Users reach it as `fit.report(path)`."""

from icc_design.report.document import write as write
