"""What each section of figures.py measures, which it prints above the tables."""

TERMS = """\
The speech is four speakers from Debian's packages, the music is synthetic, and the rooms are
simulated by the image method, at 16 kHz. A cell is the mean and the range over four pairs of
speakers. docs/algorithms.md describes the methods.

SER is the talker's level over the echo's, and ENR is the reverse. SNR, SIR and SINR are a signal's
level over noise, another talker, and everything else. T60 is the time in which reverberation falls
by 60 dB. PESQ (narrowband) predicts quality from 1 to 4.5, and STOI intelligibility from 0 to 1.
"""

METHODS = {
    "comparison": """
The calls last 14 s, with the suppressor off and noise 30 dB under the echo. An equally loud talker
joins for the last 4 s, or in constant double talk from the start. ERLE covers the 2 s before those
4 s, and a path change comes just as they begin. The overdriven loudspeaker plays tanh(10x) / 10.
""",
    "forgetting": """
These are the comparison's calls, at 8 kHz and with a tail of 120 ms. The forms in the time domain
have 80 taps and a room that those can span, and their power filter has the bases x, x² and x³.
""",
    "aux-ica": """
In Table 2, music plays through a random path of 256 taps, with the talker 20 dB and noise 60 dB
under its echo. Misalignment is the energy of the weights' error over that of the true path. The
paper does not say how much its talker pauses, so there are two cases.

In Table 3, a television with four loudspeakers and four microphones plays music in a noisy room
with a T60 of 130 ms, and Aux-IVA follows each canceller. The paper counts keywords with its own
spotter. We score the last 4 s of 10 in the best channel, which is too soon for its order to show.

For Aux-IVA on two talkers, the microphones are 7 cm apart, and T60 is 130 ms.
""",
    "aux-ica-long": """
This is Table 3 over 40 s, which gives the cancellers time to learn four similar loudspeakers.
Aux-ICA's lead over RLS shrinks after Aux-IVA, since the echo that either leaves is under the noise.
""",
    "semi-blind": """
Figure 1 estimates one path from 8.3 s of double talk. Its fixed point is an SER of 5 dB, a T60 of
200 ms, 600 taps and 10 blocks, and each other row changes what it names. ERLE is the echo over what
is left of it. The gain at the fixed point is small because the room rings on past 600 taps, and
because so long a block is seldom free of the talker.

Figure 2 cancels an interfering talker with two microphones. A null on the wanted talker gives the
reference. We solve every 32 samples, and have 96 taps for the paper's 100. The paper's LMS fails to
converge, while ours divides its step by the reference's recent peak.
""",
    "power-filter": """
The loudspeaker plays tanh(3x), with speech that peaks at full scale. The filters learn for 3 s, and
are frozen for 6 s of double talk. OPF is NLMS on orthogonalised monomials. PPF is the proposed
filter, with monomial (M) or generalised (G) bases, in one batch (B) or adaptive (A). NAESO and
NAESS are NLMS and then a suppressor (Hoshuyama and Sugiyama 2006; Shi, Ma and Zhou 2008). We
rebuilt those two from this paper's description, so their figures are only a guide.

In Figure 5, a random filter of 64 taps comes before the distortion. The paper does not say how it
was drawn. Ours is flat, or decays by 1/e every 4 taps, or is an impulse plus taps with a deviation
of 0.03. The bases can model the distortion only where one tap dominates. The SDR of equation 17
counts neither a change of level nor the echo that is left. Figure 6 needs the authors' loudspeaker.
""",
    "ecobliss": """
Two talkers and a loudspeaker sound at once, the two microphones are 58 cm apart, and the filters
are 21 ms long. The paper judged a real room by ear. CoBliSS takes the far end for one more
microphone. It costs little more here, because matrices of every size are padded to 4 by 4.
""",
    "nmf": """
Both ends say one sentence of 3 s at once in a hall, from a cold start. Each method gets the best of
a few settings, chosen on these same calls. ERLE is the paper's equation 13: the microphone over all
by which the output differs from the talker. LSD is the log spectral distortion, so lower is better.
In so short a call the most cautious baseline does best. The paper's opinion scores need listeners.
""",
}
