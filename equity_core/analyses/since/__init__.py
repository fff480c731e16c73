"""What has changed since the last review?"""
