"""The market as a service: HTTP routes and pages above one market layer, a store and a worker."""
