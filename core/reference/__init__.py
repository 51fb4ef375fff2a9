"""Another recording in place of a score: its notes are heard, and the user's marks are its only bars."""
