"""Networks, cascades and the search for a plan. Nothing here knows about geography."""
