"""Settings, and a run from its start to its folder."""
