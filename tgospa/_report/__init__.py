"""Where a tracker fails: its events, their episodes, and the HTML page that plays them."""
