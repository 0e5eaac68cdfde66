"""The physics of waste heat, after Dorotić et al. (2022). Powers are kW, temperatures °C."""
