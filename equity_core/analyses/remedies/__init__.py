"""What would each remedy do, and at what price?"""
