"""Colours that stay apart for colour-blind people (Okabe and Ito's set), shared by the app and the figures."""

CLASSES = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9")
"""By the index of the class, for as many as a paradigm may have."""
SERIES = (*CLASSES, "#D55E00", "#000000")
ALERT = "#D55E00"
INK, MUTED, RULE = "#1C2530", "#5B6775", "#D5DBE3"
QUALITY = {"good": "#56B4E9", "mains": "#F0E442", "noisy": "#E69F00", "flat": "#8A8A8A", "railed": "#B03A00"}
DIVERGING = ("#08468A", "#5FA5D6", "#F7F7F7", "#F0A04B", "#9C3A00")
"""From a fall, through no change, to a rise."""
