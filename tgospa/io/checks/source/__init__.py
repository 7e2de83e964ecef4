"""The checks of what was taken for granted about one source."""
