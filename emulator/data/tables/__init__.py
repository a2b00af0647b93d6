"""Which rows and columns of a table hold the series that is wanted."""
