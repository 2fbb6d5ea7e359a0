"""Choosing among candidates, always without the people that the choice is scored on."""
