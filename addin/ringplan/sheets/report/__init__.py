"""From outcomes to tables, pages and JSON."""
