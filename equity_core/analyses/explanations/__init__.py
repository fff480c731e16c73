"""What do the models rely on, and what reveals the group?"""
