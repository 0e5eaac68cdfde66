"""A participant's plants and waste heat, and whether they pay."""

from heatmarket_api.pages.plants import assessment_form, assessments, feasibility, offers, producers

ROUTERS = [each.router for each in (producers, offers, feasibility, assessments, assessment_form)]
