"""Adding campaigns to the database, and keeping it sound."""
