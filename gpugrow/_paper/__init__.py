"""Simulates each claim of Krapivsky and Redner (2001), and reports on it."""
