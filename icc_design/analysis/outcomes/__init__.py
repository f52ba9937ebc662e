"""Many outcomes of one study, analysed together."""
