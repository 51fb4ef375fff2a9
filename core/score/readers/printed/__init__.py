"""Reading a printed score from a PDF or from pictures of its pages. `read.py` runs the steps in order."""
