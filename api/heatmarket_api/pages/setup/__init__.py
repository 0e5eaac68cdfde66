"""Setting a market up, its participants, and its network with its outages."""

from heatmarket_api.pages.setup import advanced, network, outages, participant, participants, steps

ROUTERS = [each.router for each in (steps, advanced, network, outages, participants, participant)]
