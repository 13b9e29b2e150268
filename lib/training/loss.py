"""What the suppressor is trained to minimise."""

from typing import NamedTuple

import torch
from examples import BIN_WIDTHS, BINS, FEATURES
from torch import Tensor
from torch.nn import functional

VOICE_WEIGHT = 0.005
WIDTHS = torch.from_numpy(BIN_WIDTHS)
STRETCH_HOPS = 50
# Past this, an error counts less and less, so that a few hopeless calls do not steer the rest.
HARD_STRETCH = 0.1
# Distortion this far under the talker is not worth lowering, unless doing nothing leaves less.
ENOUGH_UNDER_TALKER = 10 ** (-35 / 10)
UNTOUCHED_UNDER_TALKER = 10 ** (-55 / 10)


class Aim(NamedTuple):
    """What one gain is judged by."""

    compressed_weight: float
    # Losing some of the talker costs this many times as much as leaving as much else.
    lost_speech_cost: float
    # For each dB of distortion, over stretches of half a second.
    decibel_weight: float
    enough_under_microphone_db: float
    # A stretch with no talker counts this much, since nothing there hides what is left.
    no_talker_weight: float
    # The cost of distortion grows in proportion until it is this many times what is enough, and
    # only then in dB. So one dented word is not outweighed by many that were clean already.
    proportional_range: float
    # It is also enough to be this far under the power that talker and echo have in the same bins.
    overlap_share: float


ECHO = Aim(1, 1.5, 0.0005, 55, 2.5, 4, 0.3)
NOISE = Aim(0.25, 1.5, 0.001, 28, 1, 1, 0)


def expanded(compressed: Tensor) -> Tensor:
    # The gradient of a power would be a slow pow().
    return compressed * compressed * compressed


def stretches(power: Tensor) -> Tensor:
    return power.mean(-1).unflatten(0, (-1, STRETCH_HOPS)).mean(1)


def losses(roots: Tensor, voice: Tensor, examples: Tensor) -> Tensor:
    """The weighted terms: two for the echo's gain, two for the noise's, and one for the voice."""
    _, *targets = examples.split([FEATURES, BINS, BINS, BINS, 1, 1], -1)
    error, without_echo, talker, mic, heard = (x.float() for x in targets)
    magnitude = expanded(error)
    mic_power = stretches(expanded(mic).square())

    no_talker = stretches(WIDTHS * expanded(talker).square()) < 1e-4 * mic_power

    terms = []
    for root, wanted, aim in zip(roots, (without_echo, talker), (ECHO, NOISE), strict=True):
        weights = torch.where(no_talker, aim.no_talker_weight, 1.0)
        # A gain cannot add what the linear stage has taken, and should not try to.
        target = torch.minimum(wanted, error)
        excess = root * error - target
        compressed = functional.leaky_relu(excess, aim.lost_speech_cost**0.5).square()
        compressed = (
            HARD_STRETCH * (weights * (stretches(compressed) / HARD_STRETCH).log1p()).mean()
        )

        # Compressed magnitudes hardly notice a loud talker losing a tenth, which is 20 dB of SDR.
        target = expanded(target)
        distortion = stretches(WIDTHS * (expanded(root) * magnitude - target).square())
        wanted_bins, other_bins = target.square(), (magnitude - target).square()
        power, untouched = stretches(WIDTHS * wanted_bins), stretches(WIDTHS * other_bins)
        overlap = stretches(WIDTHS * wanted_bins * other_bins / (wanted_bins + other_bins + 1e-20))
        enough = untouched.clamp(UNTOUCHED_UNDER_TALKER * power, ENOUGH_UNDER_TALKER * power) + 1e-6
        enough += 10 ** (-aim.enough_under_microphone_db / 10) * mic_power
        knee = aim.proportional_range * (enough + aim.overlap_share * overlap)
        decibels = 10 * aim.proportional_range * (weights * (1 + distortion / knee).log10()).mean()
        terms += [aim.compressed_weight * compressed, aim.decibel_weight * decibels]

    voice_error = functional.binary_cross_entropy_with_logits(voice, heard[..., 0])
    return torch.stack([*terms, VOICE_WEIGHT * voice_error])
