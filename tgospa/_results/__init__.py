"""The tables, file and HTML view of a `Result`."""
