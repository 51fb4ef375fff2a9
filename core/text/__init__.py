"""Text as people and programs write it: encodings, numbers, tables, JSON records and XML."""
