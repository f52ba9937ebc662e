"""The studio: plan, compare and analyse without code. Users open it with `widgets.studio()`."""
