"""The market's rules between a request and the store. Nothing here knows HTTP."""
