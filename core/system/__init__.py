"""Compiling, threads, progress reports and lazy imports."""
