"""The least-cost plant of an energy community, after Pursiheimo and Rämä (2021)."""
