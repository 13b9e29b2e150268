// What one frame says of whether the filter's error is echo or a talker. Running means take too
// long over that, and would cost a talker the start of their first word.
#pragma once

#include "suppress/bands.hpp"
#include "suppress/heard.hpp"

namespace echocancel::suppress {

/// In each bin, twice the cosine of the angle between an estimate of the echo and what it leaves.
/// Under any talker that is 0 on average. Another path turns it negative, and a louder one
/// positive.
struct Agreement {
  BinValues of_prediction{};
  BinValues of_estimate{};
};

Agreement agreement(Heard heard, int fine_bins);

/// Positive where two powers have their peaks and troughs in the same bins, as a voice and any echo
/// of it do.
BinValues shared_harmonics(const BinValues& first, const BinValues& second);

}  // namespace echocancel::suppress
