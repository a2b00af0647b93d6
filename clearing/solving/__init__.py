"""Compiling a program, and solving it with PIQP or HiGHS."""
