"""The C form."""
