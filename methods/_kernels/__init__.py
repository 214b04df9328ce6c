"""Compiled loops. They check nothing: the methods that call them do."""
