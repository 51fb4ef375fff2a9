"""The player shows a score with its sound. The saved page, the live page and the app share its scripts in static/."""
