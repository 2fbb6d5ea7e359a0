"""The LiteRT form."""
