"""HTML pages that open without a network: the report on a run, and the page that studies also build on."""
