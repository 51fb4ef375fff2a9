"""The commands that fit in one module each. `batch` and `follow` have their own folders."""
