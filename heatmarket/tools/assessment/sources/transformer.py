"""The losses of an oil-cooled power transformer."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from heatmarket.base.fields import Model
from heatmarket.tools.assessment.sources.waste_heat import WasteHeat

_REFERENCE_MVA = 63.0
_LOSS_SCALE_EXPONENT = 0.75


class Transformer(Model):
    """Losses that are not stated are scaled from those of a 63 MVA unit."""

    rating_mva: float = Field(
        _REFERENCE_MVA, strict=True, gt=0, le=2000, description="The transformer's rating."
    )
    no_load_loss_kw: float = Field(
        36.0,
        strict=True,
        gt=0,
        le=1e4,
        description="The iron's losses, as on its nameplate.",
    )
    load_loss_kw: float = Field(
        200.0,
        strict=True,
        ge=0,
        le=1e4,
        description="The windings' losses at full load, as on its nameplate.",
    )
    top_oil_rise_k: float = Field(
        55.0, strict=True, gt=0, le=90, description="The top oil above the air, at full load."
    )
    bottom_oil_rise_k: float = Field(
        33.0, strict=True, gt=0, le=90, description="The bottom oil above the air, at full load."
    )
    oil_exponent: float = Field(
        0.8, strict=True, gt=0, le=1, description="The oil warms with the losses to this power."
    )

    @model_validator(mode="after")
    def _scale_assumed_losses(self) -> Self:
        """By (S / 63)^0.75. They stay out of the fields that were set, and so count as assumed."""
        scale = (self.rating_mva / _REFERENCE_MVA) ** _LOSS_SCALE_EXPONENT
        for name in {"no_load_loss_kw", "load_loss_kw"} - self.model_fields_set:
            vars(self)[name] = Transformer.model_fields[name].default * scale
        return self

    def waste_heat(self, load: ArrayLike, outdoor_c: ArrayLike) -> WasteHeat:
        """With the load K as a share of the rating:

        Q = Q0 + K^2 * Qk
        oil temperature = outdoor + rated rise * (Q / (Q0 + Qk))^n
        """
        losses_kw = self.no_load_loss_kw + np.square(load) * self.load_loss_kw
        warming = (losses_kw / (self.no_load_loss_kw + self.load_loss_kw)) ** self.oil_exponent
        return WasteHeat.straight(
            losses_kw,
            np.add(outdoor_c, self.top_oil_rise_k * warming),
            np.add(outdoor_c, self.bottom_oil_rise_k * warming),
        )
