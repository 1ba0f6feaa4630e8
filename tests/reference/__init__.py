"""The method once more, slowly and as its equations read. It shares no code with the package."""
