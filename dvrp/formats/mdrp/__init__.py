"""Grubhub's meal-delivery benchmark: its instances and solutions."""
