"""The page that plays. Its scripts in static/ are those of the saved page, the live page and the app."""
