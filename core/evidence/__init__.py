"""Acoustic evidence: the tuning, semitone spectra, and the probabilities of notes for each frame and pitch."""
