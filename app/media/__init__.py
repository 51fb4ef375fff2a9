"""A work as a browser shows and plays it: the engraved score, the sound and the spectrogram."""
