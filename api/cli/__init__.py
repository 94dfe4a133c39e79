"""The `dicezoo` command."""
