"""Questions that take many figures to answer."""
