"""A work as a folder that describes itself, with its history. No music is aligned or drawn here."""
