"""The bytes of a file: where they are, what they are packed in, their encoding and their digest."""
