"""How much a file may hold. Each limit is well above what a review really brings."""

MAX_UPLOAD_MB = 1000
MAX_UNPACKED_MB = 4000  # for what is unpacked into memory; a streamed file has no limit
MAX_COLUMNS = 5000
