"""Trees and data as users' code sees them: small, read-only, and free to differ from our own."""
