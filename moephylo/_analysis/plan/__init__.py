"""What kind of run this is: decided once, from the settings and the data, before any work."""
