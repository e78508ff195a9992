"""The minimum-evolution criterion."""
