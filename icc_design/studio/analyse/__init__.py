"""The Analyse tab: a table in, the result and its downloads out."""

from icc_design.studio.analyse.tab import AnalyseTab as AnalyseTab
