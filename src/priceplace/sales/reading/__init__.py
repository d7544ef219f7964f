"""From files as people save them to typed columns. Nothing here knows what a sale is."""
