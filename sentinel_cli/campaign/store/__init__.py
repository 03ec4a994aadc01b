"""The campaign's file: its formats, and the records, text and columns that it keeps."""
