"""How to know each vendor's files, and what their columns mean."""
