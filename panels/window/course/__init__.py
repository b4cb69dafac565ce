"""The window's parts for a lab class. course.py puts them together."""
