"""What a unit tells the operator, with a file for each form of bid.

A form checks its own values, writes its own part of the program and makes its own record for the trace.
"""
