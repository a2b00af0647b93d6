"""A run's events, and all that reads them. Nothing here needs a solver or the run's input files."""

from traces import events
from traces.audit import audit
from traces.errors import TraceError
from traces.trace import Trace, open_trace

__all__ = ["Trace", "TraceError", "audit", "events", "open_trace"]
