"""From bytes to lines, cells and named columns. Nothing here knows a format of tracks."""
