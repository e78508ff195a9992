"""From rows of text, whatever their format, to a checked and encoded alignment."""
