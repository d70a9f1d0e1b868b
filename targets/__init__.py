"""Device models, native gates, schedulers, and a writer and a reader per program format."""
