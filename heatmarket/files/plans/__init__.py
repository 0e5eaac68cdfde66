"""The files of the community and power-to-heat plans, and the studies that all plans export."""
