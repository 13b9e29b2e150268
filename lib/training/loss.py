"""What the suppressor is trained to minimise."""

import torch
from examples import BINS, COMPRESSION
from model import GAIN_OVERSHOOT
from torch import Tensor
from torch.nn import functional

# Losing some of the talker costs this many times as much as leaving as much echo.
LOST_SPEECH_COST = 1.5
NOISE_GAIN_WEIGHT = 0.25
VOICE_WEIGHT = 0.003
# For each dB of distortion, over stretches of half a second.
DECIBEL_WEIGHT = 0.0006
STRETCH_HOPS = 50
# Distortion this far under the talker, or under the microphone, is no longer worth lowering.
ENOUGH_UNDER_TALKER = 10 ** (-35 / 10)
ENOUGH_UNDER_MICROPHONE = 10 ** (-55 / 10)


def losses(logits: Tensor, voice: Tensor, targets: Tensor) -> Tensor:
    """The weighted terms: for the echo gain, for its distortion in dB, for noise and for voice."""
    error, without_echo, talker, mic, heard = targets.split([BINS, BINS, BINS, 1, 1], -1)
    # Past 1 the gain is cut off, but a gradient still leads back from there.
    gains = GAIN_OVERSHOOT * logits.sigmoid() + 1e-7
    gains = gains - (gains - 1).clamp(min=0).detach()
    echo_gain, noise_gain = gains.unbind()

    def compressed_error(gain: Tensor, target: Tensor) -> Tensor:
        # A gain cannot add what the linear stage has taken, and should not try to.
        excess = (COMPRESSION * gain.log()).exp() * error - torch.minimum(target, error)
        return functional.leaky_relu(excess, LOST_SPEECH_COST**0.5).square().mean()

    def expanded(x: Tensor) -> Tensor:
        return (x.clamp(min=1e-4).log() / COMPRESSION).exp()

    def stretches(power: Tensor) -> Tensor:
        return power.mean(-1).unflatten(0, (-1, STRETCH_HOPS)).mean(1)

    # Compressed magnitudes hardly notice a loud talker losing a tenth, which is 20 dB of SDR.
    magnitude = expanded(error)
    target = expanded(torch.minimum(without_echo, error))
    distortion = stretches((echo_gain * magnitude - target).square())
    enough = (
        ENOUGH_UNDER_TALKER * stretches(target.square())
        + ENOUGH_UNDER_MICROPHONE * stretches(expanded(mic).square())
        + 1e-6
    )
    return torch.stack(
        [
            compressed_error(echo_gain, without_echo),
            DECIBEL_WEIGHT * 10 * (1 + distortion / enough).log10().mean(),
            NOISE_GAIN_WEIGHT * compressed_error(noise_gain, talker),
            VOICE_WEIGHT * functional.binary_cross_entropy_with_logits(voice, heard[..., 0]),
        ]
    )
