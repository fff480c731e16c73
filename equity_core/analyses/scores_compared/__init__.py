"""Whom does each further score serve better than the first?"""
