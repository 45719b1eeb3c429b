"""The database: its tables, their migrations, and every query."""
