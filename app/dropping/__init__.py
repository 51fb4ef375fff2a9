"""What happens to the files that a user drops on the page, or names on the command line."""
