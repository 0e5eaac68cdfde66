"""Sending the outbox by SMTP. What goes into it is decided in `market/outbox.py`."""
