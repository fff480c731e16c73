"""The frame around every page: navigation, titles, style and faults."""
