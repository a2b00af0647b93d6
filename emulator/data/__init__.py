"""From files to rows to series."""
