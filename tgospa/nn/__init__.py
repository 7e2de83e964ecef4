"""TGOSPA as a loss for torch. It needs the `torch` extra."""

from tgospa.errors import import_extra

import_extra("torch", "torch")

from tgospa.nn._loss import TGOSPALoss, tgospa_loss, tgospa_loss_from_cost  # noqa: E402

__all__ = ["TGOSPALoss", "tgospa_loss", "tgospa_loss_from_cost"]
