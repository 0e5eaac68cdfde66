"""The nightly job: take an auction's lease, freeze its book, clear it in another process, publish.

The solving process runs `clearing`, `freezing` and `views`, and opens no database.
"""
