"""From the results of both markets to postings: who is paid, for what, and how much."""
