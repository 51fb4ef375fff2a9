"""From the symbols on the staves to bars, pitches, rhythm and repeats."""
