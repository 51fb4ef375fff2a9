"""Note-for-note matching of a MIDI take with the score, once the route and the rough times are known."""
