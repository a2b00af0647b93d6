"""Running a study's variants on every core, or on a cluster."""
