"""The least-squares criterion."""
