"""Measures of how each note was played: whether at all, how loud, how long, and at what pitch."""
